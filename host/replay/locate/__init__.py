"""Fault location, from what the cores logged and nothing else."""
