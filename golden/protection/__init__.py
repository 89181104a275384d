"""The two stages that run at 32 a cycle: they join the phasor elements, and name the fault."""
