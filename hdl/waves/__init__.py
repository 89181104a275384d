"""The 1 MHz wave path. Each stage computes its namesake in `golden.waves`, which states its latency."""

from .path import NoWaves, WavePath

__all__ = ["NoWaves", "WavePath"]
