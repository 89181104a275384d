"""The 1 MHz wave path: Sidhu's two schemes as published, and a front detector with a log for location."""

from .path import OneEnd, WaveOutputs, WavePath
from .registers import PAGE, configure
from .words import FRONT, log_fields

__all__ = ["FRONT", "PAGE", "OneEnd", "WaveOutputs", "WavePath", "configure", "log_fields"]
