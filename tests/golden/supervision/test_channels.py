"""Open poles, and converters that stop, stick or clip."""

import numpy as np
import pytest

from linerelay.golden.formats import Design
from linerelay.golden.measuring.increments import Increments
from linerelay.golden.outputs import Breaker, Near
from linerelay.golden.supervision.channels import PROGRAM
from tests.synthetic import (
    AMPS,
    AMPS_WORD,
    BALANCED,
    CYCLE,
    VOLTS_WORD,
    A,
    during,
    first,
    last,
    named,
    over,
    play,
    scaled,
    steps,
    under,
)


def wave(ticks):
    return (BALANCED * np.exp(2j * np.pi * ticks / CYCLE)).real


def noise(size):
    return lambda ticks: size * (-1.0) ** ticks


def watched(inputs=(), amps=wave, volts=wave, cycles=1, **tables):
    """From a healthy load, with other currents and voltages from tick 0."""
    given = {
        Near.channels[:3]: scaled(steps(wave, 0, volts), 1 / VOLTS_WORD),
        Near.channels[3:]: scaled(steps(wave, 0, amps), 1 / AMPS_WORD),
    }
    return play(PROGRAM, given | dict(inputs), cycles * CYCLE, 10, **tables)


@pytest.mark.parametrize("phase", range(3))
def test_a_pole_is_open_after_four_tenths_of_a_cycle_and_remembered_for_two_and_a_half(phase):
    out = watched(amps=steps(scaled(wave, np.arange(3) != phase), CYCLE, wave), cycles=4)
    assert named(out.open) == named(out.stopped) == named(out.lately_idle) == "ABC"[phase]
    assert first(out.open[:, phase]) == first(out.stopped[:, phase]) == first(out.pole_open) == 0.4 * CYCLE
    assert last(out.pole_open) == last(out.lately_idle[:, phase]) == pytest.approx(3.5 * CYCLE, abs=2)


@pytest.mark.parametrize(("bits", "code"), [(14, 12 / 8192), (12, 12 / 2048)])
def test_no_current_is_under_a_code_and_a_half(bits, code):
    assert under(1.5 * code, lambda amps: watched(amps=noise(amps), design=Design(bits)).open, 0.1)
    assert under(1.5 * code, lambda amps: watched(amps=noise(amps), design=Design(bits)).flat, 0.1)


@pytest.mark.parametrize("bits", [14, 12])
def test_or_under_its_setting(bits):
    given = {"supervision": {"open_pole_amps": 0.05 * AMPS}, "design": Design(bits)}
    assert under(0.05, lambda amps: watched(amps=noise(amps), **given).open)


def test_a_small_current_with_a_full_offset_is_live():
    assert not watched(amps=lambda ticks: 0.02 * (1 - np.cos(2 * np.pi * ticks / CYCLE)), cycles=2).open.any()


def test_a_frozen_current_has_stopped_but_is_not_open():
    out = watched(amps=0.3)
    assert out.flat[1:].all() and out.stopped[-1].all() and not out.open.any()


def test_a_wired_contact_is_believed_unless_current_flows():
    assert not watched({Breaker.wired: 1}, amps=0).open.any()
    assert under(0.02, lambda amps: watched({Breaker.wired: 1, Breaker.open: A}, amps=noise(amps)).open)


@pytest.mark.parametrize(
    ("still", "stuck"), [(Near.voltage_still, "voltage_stuck"), (Near.current_still, "current_stuck")]
)
def test_a_channel_is_stuck_after_a_cycle_and_for_two_and_a_half_more(still, stuck):
    flag = getattr(watched({still: during(0, 2 * CYCLE)}, cycles=5), stuck)
    assert (first(flag), last(flag)) == pytest.approx((CYCLE, 4.5 * CYCLE), abs=2)


@pytest.mark.parametrize("phase", range(3))
def test_half_a_phases_voltage_lost_is_lopsided(phase):
    assert over(0.5, lambda lost: watched(volts=scaled(wave, 1 - lost * (np.arange(3) == phase))).lopsided)


def test_one_clipped_tick_is_remembered_for_a_cycle():
    assert np.count_nonzero(watched({Near.clipped: during(0, 1)}, cycles=3).clipped) == CYCLE


@pytest.mark.parametrize("armed", [False, True])
def test_detail_counts_once_the_relay_is_armed(armed):
    assert watched({Increments.armed: armed}, volts=noise(4)).detail.any() == armed
