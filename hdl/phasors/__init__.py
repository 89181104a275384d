"""The phasor path."""
