"""Complex arithmetic on terms."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

from ..program import (
    Flag,
    Term,
    maximum,
    select,
)

TURN = cmath.exp(2j * math.pi / 3)


@dataclass(frozen=True)
class Phasor:
    real: Term
    imag: Term

    def __add__(self, other: "Phasor") -> "Phasor":
        return Phasor(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: "Phasor") -> "Phasor":
        return Phasor(self.real - other.real, self.imag - other.imag)

    def __mul__(self, other: "Phasor | complex | Term | float") -> "Phasor":
        if isinstance(other, Phasor | complex):
            return Phasor(
                self.real * other.real - self.imag * other.imag, self.real * other.imag + self.imag * other.real
            )
        return Phasor(self.real * other, self.imag * other)

    def dot(self, other: "Phasor") -> Term:
        """The real part of this times the other's conjugate."""
        return self.real * other.real + self.imag * other.imag

    def cross(self, other: "Phasor") -> Term:
        """The imaginary part of the same: positive where this one leads."""
        return self.imag * other.real - self.real * other.imag

    @property
    def squared(self) -> Term:
        return self.dot(self)

    @property
    def size(self) -> Term:
        """The magnitude, within 4%. Unlike `squared` it keeps the word's whole range."""
        real, imag = abs(self.real), abs(self.imag)
        return maximum(real, imag) * 0.5627 + (real + imag) * 0.3978


def choose(flag: Flag, chosen: Phasor, otherwise: Phasor) -> Phasor:
    return Phasor(select(flag, chosen.real, otherwise.real), select(flag, chosen.imag, otherwise.imag))


def one_of(flags: Sequence[Flag], phasors: Sequence[Phasor]) -> Phasor:
    """The phasor of the last flag that is set, or else the first phasor."""
    result = phasors[0]
    for flag, phasor in zip(flags[1:], phasors[1:], strict=True):
        result = choose(flag, phasor, result)
    return result


def pairs(phases: Sequence[Phasor]) -> list[Phasor]:
    """ab, bc and ca."""
    return [phases[n] - phases[(n + 1) % 3] for n in range(3)]


def sequences(phases: Sequence[Phasor]) -> tuple[Phasor, Phasor]:
    """Positive and negative."""
    a, b, c = phases
    along = a * (1 / 3) - (b + c) * (1 / 6)
    across = (b - c) * (math.sqrt(3) / 6)
    return Phasor(along.real - across.imag, along.imag + across.real), Phasor(
        along.real + across.imag, along.imag - across.real
    )
