"""The relay in Amaranth, with no pins and no vendor cells."""
