"""One module a command: its arguments, and how it prints."""
