"""Everything between a board's pins and the core, with no vendor cells."""
