"""What tells a fault's sine from a saturated core's error. Currents are in surge currents."""

import numpy as np
import pytest

from linerelay.golden.measuring.increments import Increments
from linerelay.golden.measuring.line_currents import LineDifferential
from linerelay.golden.measuring.midline import Midline
from linerelay.golden.measuring.signals import CYCLE_DEPTH, SURGE
from linerelay.golden.program import flag
from linerelay.golden.supervision.saturation import is_sine
from tests.synthetic import CYCLE, SHUNT, over, play, probe, under

PICKUP = 0.18
ANGLE = 2 * np.pi * np.arange(-CYCLE, 3 * CYCLE) / CYCLE


class Result:
    def __init__(self, g):
        differential, past = g.read(Midline.differential[0]), g.history(CYCLE_DEPTH, SURGE)
        self.sine = is_sine(g, differential, past, g.read(Midline.through[0]), g.read(Increments.period))
        past.store(differential)


def sine(differential, through=0, period=CYCLE):
    given = {Midline.differential[0]: differential[:, None], Midline.through[0]: through, Increments.period: period}
    return play(probe(Result, [LineDifferential], sine=flag()), given, 3 * CYCLE, CYCLE).sine


def longest(flags):
    return np.diff(np.flatnonzero(np.r_[True, ~flags, True])).max() - 1


def lost(primary, knee):
    """In an ideal core with a resistive burden: all of the current, while it would drive the flux past the knee."""
    flux, error = 0, []
    for current in primary:
        wanted = flux + current * 2 * np.pi / CYCLE
        flux = np.clip(wanted, -knee, knee)
        error.append(current if flux != wanted else 0)
    return np.array(error)


@pytest.mark.parametrize("period", [0.9 * CYCLE, CYCLE, 1.1 * CYCLE])
def test_a_sine_of_the_tracked_cycle_is_one_throughout(period):
    assert sine(10 * np.sin(ANGLE * CYCLE / period), period=period).all()


@pytest.mark.parametrize("through", [0, -3])
def test_it_must_pass_the_through_current_the_shunts_and_the_pickup(through):
    least = abs(through) + SHUNT + PICKUP
    assert over(least, lambda amps: sine(amps * np.sin(ANGLE), through).mean() > 0.5, 0.05)


def test_an_offset_is_a_bend():
    """An offset x bends by (2 - 2 cos 22.5 degrees) x. At the trough, it leaves 1 - x of the size."""
    assert under(0.1 / (0.1 + 0.1522), lambda offset: sine(10 * (np.sin(ANGLE) + offset)).all(), 0.1)


def test_the_ringing_that_it_bears_is_what_a_low_pass_of_0_4_ms_leaves():
    """At 2 kHz the three values alternate, so the bend is 3.85 times the ringing, and the low-pass leaves 0.205."""
    ringing = np.cos(2 * np.pi * np.arange(len(ANGLE)) * 2.5 / 31)
    assert under(0.1 / 3.85 / 0.205, lambda share: sine(10 * (np.sin(ANGLE) + share * ringing)).all(), 0.2)


@pytest.mark.parametrize("offset", [0, 0.5, 1])
@pytest.mark.parametrize("fills_deg", [16, 45, 90, 150])
def test_no_saturated_core_gives_one_for_two_thirds_of_a_cycle(fills_deg, offset):
    primary = 20 * (offset * np.exp(-(ANGLE - ANGLE[0]) / 40) - np.cos(ANGLE))
    error = lost(primary, 10 * (1 - np.cos(np.radians(fills_deg))))
    assert abs(error).max() > 5 and longest(sine(error)) < 2 / 3 * CYCLE
