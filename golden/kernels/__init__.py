"""The parameters and the twins of `linerelay.kernels`. Each twin runs the golden stages that the relay runs."""

from .base import KernelParameters
from .frontend import FrontEndParameters
from .rows import RowFilterParameters
from .waves import EchoTimerParameters, SequenceFilterParameters

__all__ = [
    "EchoTimerParameters",
    "FrontEndParameters",
    "KernelParameters",
    "RowFilterParameters",
    "SequenceFilterParameters",
]
