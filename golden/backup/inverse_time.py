"""The timer of an inverse-time curve.

It sums the curve's rate, 1 / time, so that a current which changes is timed as an induction disc would time it. The
rate is a broken line in the square of the current, which takes no root, power or division.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import ClassVar, NamedTuple

import numpy as np

from ..decimator import TICK_S, amps_scale
from ..phasors.phasor import Phasor
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import Element, Flag, Parameter, Several, Term, largest, level, maximum, minimum, select
from ..settings import Settings
from ..settings.backup import LAST_MULTIPLE, Timed

SEGMENTS = 16
CORNERS: list[float] = (LAST_MULTIPLE ** (2 * np.linspace(0, 1, SEGMENTS + 1)[1:] ** 1.4)).tolist()
"""Squares of multiples of pickup. They lie closer near pickup, where the rate is small and its error counts most."""
FULL_RATE = 400
"""At LAST_MULTIPLE. With the next two, it keeps the sum's step well above a word's last bit, and 20 s in its range."""
PERIOD_SCALE, SUM_SCALE = 2**-9, 2**-13
DROPOUT = 0.95


def multiple_scale(settings: Settings, amps: float | None) -> float:
    """From a phasor's words to multiples of a current in rms amperes. With none, nothing ever reaches 1."""
    return amps_scale(settings) * settings.line.base_amps / (math.sqrt(2) * amps) if amps else 0


def squared_multiple(currents: Sequence[Phasor], scale: Term) -> Term:
    """Of the largest. It stops rising past LAST_MULTIPLE, so that it fits a word."""
    parts = [[minimum(abs(part) * scale, LAST_MULTIPLE) for part in (i.real, i.imag)] for i in currents]
    return largest(Phasor(*each).squared for each in parts)


def _rate(table: Timed, multiple: float) -> float:
    return FULL_RATE * table.time_s(LAST_MULTIPLE) / table.time_s(multiple) if multiple > 1 else 0


@cache
def _slopes(table: Timed) -> list[float]:
    """The rate is the sum of these, each times min(square, its corner) - 1. They make its relative error least."""
    if table.curve == "definite":
        return [0] * SEGMENTS
    squares = np.geomspace(1.1, LAST_MULTIPLE**2, 500)
    rates = np.array([_rate(table, multiple) for multiple in np.sqrt(squares)])
    shares = (np.minimum(squares[:, None], CORNERS) - 1) / rates[:, None]
    return np.linalg.lstsq(shares, np.ones(len(squares)))[0].tolist()


def _lag_s(table: Timed, settings: Settings) -> float:
    """The time that the sum loses while the phasor climbs through its cycle, at the current where that counts most."""
    climbing = [_rate(table, multiple) for multiple in np.linspace(0, LAST_MULTIPLE, 100)]
    return float(1 - np.mean(climbing) / FULL_RATE) / settings.line.frequency_hz


def _as_sum(time_s: float) -> float:
    """What a rate of 1 adds up to in this time."""
    return time_s / TICK_S * CYCLE_SAMPLES * PERIOD_SCALE * SUM_SCALE


class Timing(NamedTuple):
    picked_up: Flag
    operates: Flag


class InverseTime(Element):
    """A subclass names its table of the settings, and gets registers of its own for it."""

    scale: ClassVar[Parameter[Term]]
    slopes: ClassVar[Several[Term]]
    rest: ClassVar[Parameter[Term]]
    lag: ClassVar[Parameter[Term]]
    limit: ClassVar[Parameter[Term]]

    def __init_subclass__(cls, prefix: str, table: Callable[[Settings], Timed]) -> None:
        super().__init_subclass__(prefix)

        def slope(corner: int) -> Parameter[Term]:
            return level(f"slope that ends at corner {corner}", lambda s: _slopes(table(s))[corner])

        def rest(settings: Settings) -> float:
            return FULL_RATE if table(settings).curve == "definite" else -sum(_slopes(table(settings)))

        cls.scale = level("multiples of pickup for a phasor of 1", lambda s: multiple_scale(s, table(s).pickup_amps))
        cls.slopes = Several({str(corner): slope(corner) for corner in range(SEGMENTS)})
        cls.rest = level("the rate at no current", rest)
        cls.lag = level("what a rate of 1 loses to the estimator", lambda s: _as_sum(_lag_s(table(s), s)))
        cls.limit = level("the sum that trips", lambda s: FULL_RATE * _as_sum(table(s).time_s(LAST_MULTIPLE)))

    def timed(self, currents: Sequence[Phasor], free: Flag, period: Term) -> Timing:
        """`period` is the tracked cycle in PERIOD_SCALE, which keeps the time true off the nominal frequency.

        It resets at once on dropout.
        """
        g, square = self.g, squared_multiple(currents, self.scale)
        was_up, total = g.flag_state(), g.state()
        picked_up = was_up.becomes(free & (square > select(was_up, DROPOUT**2, 1)))
        rate = self.rest
        for corner, slope in zip(CORNERS, self.slopes, strict=True):
            rate = rate + minimum(square, corner) * slope
        rate = maximum(rate, 0)
        summed = total.becomes(picked_up.gate(minimum(total + rate * period * SUM_SCALE, self.limit + 1)))
        return Timing(picked_up, picked_up & (summed + rate * self.lag > self.limit))
