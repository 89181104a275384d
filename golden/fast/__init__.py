"""The time-domain elements, which decide within the first milliseconds of a fault."""
