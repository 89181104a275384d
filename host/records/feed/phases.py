"""Symmetrical components of three phasors."""

import cmath
import math

import numpy as np
from numpy.typing import NDArray

Phasors = NDArray[np.complex128]

_TURN = cmath.exp(2j * math.pi / 3)


def positive(phases: Phasors) -> complex:
    """The positive sequence of three phasors."""
    return complex(phases @ [1, _TURN, _TURN**2]) / 3


def negative(phases: Phasors) -> complex:
    """The negative sequence of three phasors."""
    return positive(phases[[0, 2, 1]])
