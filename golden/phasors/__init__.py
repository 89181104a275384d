"""The phasor path: 32 samples a cycle, and the rows that turn them into phasors."""
