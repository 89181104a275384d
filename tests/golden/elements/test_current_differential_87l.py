"""87L: the current and the charge that a differential must pass. Currents are steps, in surge currents."""

import math

import numpy as np
import pytest

from linerelay.golden.elements.current_differential_87l import PROGRAM
from linerelay.golden.elements.wave_differential_tw87 import WaveDifferential
from linerelay.golden.measuring.increments import Increments
from linerelay.golden.outputs import Far, Link
from linerelay.golden.supervision.channels import Monitor
from linerelay.golden.supervision.external_fault import ExternalFault
from tests.synthetic import CYCLE, MS, SHUNT, SURGES, A, B, C, during, first, last, named, over, play, under

PICKUP, TRAVEL_MS = 0.18, 0.4
VOLTS, AMPS = Increments.change[0], Increments.change[3]
IDLE = {Monitor.lately_idle: A}


def played(amps, given=(), phase=A, ticks=CYCLE, **tables):
    inputs = dict.fromkeys((Link.healthy, Increments.armed, Increments.disturbed, Far.disturbed), 1)
    for signals in (ExternalFault.differential, ExternalFault.change):
        inputs |= {signal: during(0, value=amps) for signal, on in zip(signals, phase, strict=True) if on}
    return play(PROGRAM, inputs | dict(given), ticks, 2 * CYCLE, **tables)


def operates(*arguments, **more):
    return played(*arguments, **more).operates


@pytest.mark.parametrize("phase", [A, B, C, B + C])
@pytest.mark.parametrize("sign", [1, -1])
def test_it_names_each_phase_that_has_a_differential(phase, sign):
    assert named(played(sign, phase=phase).phases) == named(phase)


@pytest.mark.parametrize(
    ("given", "least"),
    [
        ({}, PICKUP),
        ({VOLTS: 0.5}, PICKUP + 0.5 * SHUNT),
        ({VOLTS: 2}, PICKUP + SHUNT),
        ({AMPS: 0.5 / SURGES}, PICKUP + 0.05 + 0.5 * SHUNT),
        ({AMPS: 10 / SURGES}, PICKUP + 1 + SHUNT),
        (IDLE, PICKUP + SHUNT),
        ({Far.lately_idle: A}, PICKUP + SHUNT),
        (IDLE | {Far.lately_idle: A}, PICKUP + 2 * SHUNT),
        ({ExternalFault.through: 2}, PICKUP),
        ({ExternalFault.through: -2, ExternalFault.restrained: A}, PICKUP + 4),
        ({ExternalFault.through: -2, ExternalFault.restrained: B}, PICKUP + 2 + SHUNT),
        ({ExternalFault.through: during(-99, 0, 2), ExternalFault.restrained: B}, PICKUP + SHUNT),
        ({ExternalFault.reversal: 1}, PICKUP + 1),
        ({Increments.disturbed: 0, Monitor.stopped: A}, PICKUP + SHUNT),
    ],
)
def test_the_restraint_covers_the_shunts_ratio_errors_and_saturation(given, least):
    assert over(least, lambda amps: operates(amps, given))


@pytest.mark.parametrize(("signal", "size", "slope"), [(AMPS, 10 / SURGES, None), (VOLTS, 1, SHUNT)])
def test_it_falls_away_in_20_ms(signal, size, slope):
    """A lobe that only just begins takes a few milliseconds to gather its charge."""
    left = 1 / math.e * SHUNT if slope else 1 / math.e + SHUNT
    earlier = {signal: during(-CYCLE - 1, -CYCLE, size)}
    assert over(PICKUP + left, lambda amps: operates(amps, earlier, ticks=62), 0.04)


@pytest.mark.parametrize(
    ("given", "tables", "volts"),
    [
        ({}, {}, 0),
        ({VOLTS: 1}, {}, 1),
        (IDLE, {}, 2),
        (IDLE, {"voltage_side": "line", "voltage_sensor": "cvt"}, 2),
        (IDLE, {"voltage_side": "line"}, 0),
    ],
)
def test_it_waits_for_more_charge_than_a_stroke_and_an_unmeasured_swing_of_the_voltage(given, tables, volts):
    """The smoothing before it is taken to hold back 0.2 ms of the current."""
    charge = 1.5 + 2 * volts * TRAVEL_MS
    assert first(operates(2, given, inputs=tables)) == pytest.approx((charge / 2 - 0.2) * MS, abs=1.5)


def test_a_stroke_is_over_in_two_milliseconds_and_a_travel_time():
    assert first(operates(0.25)) == pytest.approx((2 + TRAVEL_MS) * MS, abs=1.5)
    assert not operates(lambda ticks: 6 * np.exp(-abs(ticks) / (0.2 * MS))).any()


def test_a_stroke_leaves_the_other_two_phases_alike_within_a_quarter():
    def quick(share):
        others = {
            signals[1]: during(0, value=2 * share) for signals in (ExternalFault.differential, ExternalFault.change)
        }
        return operates(2, others, ticks=MS // 2)

    assert over(0.25, quick)


def test_ringing_gathers_no_charge():
    assert not operates(lambda ticks: (-1.0) ** (ticks // MS)).any()


def test_a_fault_at_full_scale_stays_picked_up():
    assert operates(190, ticks=2 * CYCLE)[2:].all()


@pytest.mark.parametrize("missing", [ExternalFault.differential, ExternalFault.change], ids=["an echo", "standing"])
def test_it_needs_the_differential_and_its_change(missing):
    assert not operates(5, {missing: 1 / 64}).any()


@pytest.mark.parametrize(
    "given",
    [{Link.healthy: during(-MS)}, {Increments.armed: 0}, {ExternalFault.failed: A}],
    ids=["link", "armed", "failed"],
)
def test_what_blocks_it(given):
    assert not operates(5, given).any()


def test_from_a_slow_source_it_outlasts_one_wrong_sample():
    assert first(operates(50, supervision={"sample_rate_hz": 1000})) == pytest.approx(2.5 * MS, abs=2)


@pytest.mark.parametrize(
    ("own", "other"),
    [((Increments, Monitor), (Far, Far)), ((Far, Far), (Increments, Monitor))],
    ids=["near", "far"],
)
def test_one_ends_word_is_enough_only_if_it_feeds_and_the_other_carries_nothing(own, other):
    alone = {other[0].disturbed: 0}
    open_ended = alone | {other[1].stopped: A}
    assert named(played(5, open_ended).confirmed) == "A" and operates(5, open_ended).any()
    for given in (alone, open_ended | {own[1].flat: A}, open_ended | {own[0].disturbed: 0}):
        assert not operates(5, given).any()


def test_during_a_fault_outside_no_new_disturbance_is_asked_for():
    quiet = {Increments.disturbed: 0, Far.disturbed: 0}
    assert operates(5, quiet | {ExternalFault.restrained: A}).any()


def test_some_end_must_carry_current():
    assert not operates(5, {Monitor.flat: A, Far.flat: A}).any()
    assert operates(5, {Monitor.flat: A}).any() and operates(5, {Far.flat: A}).any()


def test_a_brief_operation_is_kept_until_the_next_phasor():
    """Those come every 32nd of a cycle: 17.6 ticks at 44.5 Hz."""
    out = played(during(0, 3, 100), phase=B + C)
    assert named(out.faulted) == "BC" and last(out.faulted[:, 1]) - last(out.phases[:, 1]) == 18


def test_so_is_one_of_tw87_where_a_differential_current_follows_within_2_ms():
    def faulted(amps, later):
        given = {WaveDifferential.phases: during(0, 1, A), ExternalFault.failed: 1}
        return played(during(later, value=amps), given, A + B).faulted

    assert named(faulted(-1, 0)) == "A" and over(PICKUP, lambda amps: faulted(amps, 0))
    assert under(2 * MS, lambda later: faulted(1, later), 0.05)
