"""Boards: pins, clocks, timing and the top level."""
