"""From a record to what the relay takes: six matched channels, in primary values, at 1 MHz, on one time axis."""

from .playback import Feed, Playback, prepare
from .resample import Stretch

__all__ = ["Feed", "Playback", "Stretch", "prepare"]
