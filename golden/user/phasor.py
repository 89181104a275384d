"""Complex numbers in a user's equations."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

from ..program import Term, largest, maximum, minimum

SIDES = 4
"""Of the polygon that stands for an eighth of the circle."""
_HALF_SIDE = math.pi / 8 / SIDES
_CENTRED = 2 / (1 + math.cos(_HALF_SIDE))


@dataclass(frozen=True, eq=False)
class Phasor:
    """A complex number. It adds to another, and multiplies by another, by a number or by a complex constant.

    Parameters:
        real, imag: numbers of the equations.

    Members:
        real, imag, conjugate(): as for Python's `complex`.
        abs(phasor): its magnitude, within 0.25%.

    >>> def reaches(relay, impedance):
    ...     "A mho circle on phases B and C, whose diameter is the phasor `impedance`."
    ...     (_, vb, vc), (_, ib, ic) = relay.phasors.volts, relay.phasors.amps
    ...     return (((ib - ic) * impedance - (vb - vc)) * (vb - vc).conjugate()).real > 0
    >>> type(reaches(relay, 0.05 + 0.8j)).__name__
    'Flag'
    """

    real: Term
    imag: Term

    __array_ufunc__ = None

    def __add__(self, other: "Phasor") -> "Phasor":
        return Phasor(self.real + other.real, self.imag + other.imag)

    def __radd__(self, other: complex) -> "Phasor":
        return self if other == 0 else Phasor(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Phasor") -> "Phasor":
        return Phasor(self.real - other.real, self.imag - other.imag)

    def __neg__(self) -> "Phasor":
        return self * -1

    def __mul__(self, other: "Phasor | Term | complex") -> "Phasor":
        if isinstance(other, Term | Real):
            return Phasor(self.real * other, self.imag * other)
        real, imag = other.real, other.imag
        return Phasor(self.real * real - self.imag * imag, self.real * imag + self.imag * real)

    __rmul__ = __mul__

    def conjugate(self) -> "Phasor":
        return Phasor(self.real, -self.imag)

    def __abs__(self) -> Term:
        # A datapath has no square root. This is the longest of its shadows on a few directions.
        x, y = abs(self.real), abs(self.imag)
        longer, shorter = maximum(x, y), minimum(x, y)
        directions = (cmath.rect(_CENTRED, (2 * side + 1) * _HALF_SIDE) for side in range(SIDES))
        return largest(longer * direction.real + shorter * direction.imag for direction in directions)


def sequences(phases: Sequence[Phasor]) -> tuple[Phasor, Phasor, Phasor]:
    """The zero, positive and negative sequence of phases A, B and C, referred to A."""
    a, b, c = phases
    common, turned = a * (1 / 3) - (b + c) * (1 / 6), (b - c) * (math.sqrt(3) / 6)
    positive = Phasor(common.real - turned.imag, common.imag + turned.real)
    negative = Phasor(common.real + turned.imag, common.imag - turned.real)
    return (a + (b + c)) * (1 / 3), positive, negative
