"""The relay as hardware: building it, exporting it, and the link to a board."""
