"""Fault location by travelling waves, from the cores' front logs.

A log is an array with a row an entry: the sample count, then `golden.waves.log_fields`. `near` is a local sample count
near which the fault began; without it, the greatest disturbance in the log is taken.
"""

from .waves_double import locate_double, published_double
from .waves_log import WaveLocation
from .waves_single import locate_single, published_single

__all__ = ["WaveLocation", "locate_double", "locate_single", "published_double", "published_single"]
