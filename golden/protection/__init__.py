"""Protection on phasors: the six loops, the zones, the fault type and their supervision."""
