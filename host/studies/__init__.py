"""Many cases at once: simulations, sweeps and accuracy."""
