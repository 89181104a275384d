"""TW87. Currents are in surge currents, so a wave of 1 has a voltage of 1 and a current of 1."""

import math

import numpy as np
import pytest

from linerelay.golden.elements.wave_differential_tw87 import PROGRAM
from linerelay.golden.measuring.increments import Increments
from linerelay.golden.outputs import Far, Link, Near
from linerelay.golden.supervision.channels import Monitor
from linerelay.golden.supervision.external_fault import ExternalFault
from tests.synthetic import (
    AMPS_WORD,
    CYCLE,
    MS,
    SURGES,
    VOLTS_WORD,
    A,
    B,
    C,
    at,
    during,
    first,
    modes,
    named,
    over,
    play,
    scaled,
    steps,
    under,
)

PICKUP, TRAVEL = 0.18, 10
WORD = AMPS_WORD * SURGES
AERIAL = A - (B + C) / 2
RAISED = {Increments.voltage_drift: 10}
"""Takes the least mismatch to about 1."""


def played(mismatch, given=(), *, volts=0.05, amps=0.05, side="line", sensor="wideband", ticks=2 * MS, **tables):
    """The mismatch comes in the far end's current. This end shows just enough of it, which restrains by under 2%."""
    inputs = {
        Link.healthy: 1,
        Link.age: 20 * 40 / 16,
        Increments.armed: 1,
        Increments.period: CYCLE,
        Far.channels[3:]: scaled(mismatch, 1 / WORD),
        Increments.voltage: modes(scaled(mismatch, volts)),
        Increments.change[3:]: scaled(mismatch, amps / SURGES),
    }
    return play(
        PROGRAM,
        inputs | dict(given),
        ticks,
        3 * CYCLE,
        inputs={"voltage_side": side, "voltage_sensor": sensor},
        **tables,
    )


def step(size):
    return during(0, value=size * A)


def operates(*arguments, **more):
    return played(*arguments, **more).operates


@pytest.mark.parametrize("mismatch", [A, -B, C, AERIAL, A - B, B - C, C - A])
def test_it_names_the_phases_of_a_front_in_an_eighth_of_a_millisecond(mismatch):
    out = played(during(0, value=mismatch))
    assert named(out.phases) == named(abs(mismatch) == 1) and first(out.operates) == 3


@pytest.mark.parametrize("age", [4, 10, 20, 200])
@pytest.mark.parametrize("way", [1, -1], ids=["outward", "inward"])
@pytest.mark.parametrize(("volts", "amps"), [(AERIAL, AERIAL), (1 + A, A + 1 - 0.75 * 4 / 3)], ids=["aerial", "earth"])
def test_a_wave_that_passes_through_leaves_no_mismatch_over_any_link(age, way, volts, amps):
    """The earth mode meets four times the surge impedance. It is here at tick 20, and at the far end a travel time
    before or after."""

    def passes(error):
        far = 20 + way * TRAVEL + age + error
        given = {
            Link.age: age * 40 / 16,
            Near.channels: during(20, value=np.r_[volts / VOLTS_WORD, way * amps / WORD]),
            Far.channels: during(far, value=np.r_[volts / VOLTS_WORD, -way * amps / WORD]),
            Increments.voltage: 0.2,
            Increments.change[3:]: 0.2 / SURGES,
        }
        return operates(0, given, ticks=CYCLE)

    assert not passes(0).any()
    assert passes(6).any() == (way < 0)


@pytest.mark.parametrize(
    ("given", "more"),
    [
        ({}, 0),
        ({Increments.voltage: (1, 1)}, 0.25 + 0.08),
        ({Increments.current: np.array([2, 2]) / SURGES}, 0.5 + 0.16),
        ({Increments.voltage: (-1, 1)}, 0.25 + 0.16),
        ({Increments.voltage: steps(6, -15 * MS, 0.06)}, 6 * 0.33 / math.e),
        ({Increments.voltage_drift: 2}, 0.16),
        ({Increments.current_drift: 2 / SURGES}, 0.16),
    ],
)
def test_the_restraint_is_a_quarter_of_the_pairs_own_front_and_8_percent_of_the_largest_and_of_the_drift(given, more):
    assert over(PICKUP + more, lambda size: operates(step(size), given, ticks=5), 0.04)


def test_a_series_capacitor_adds_its_voltage_to_the_drifts_error():
    line = {"series_capacitors": [{"km": 60, "ohm": 15}]}
    assert over(PICKUP + 10 * (0.08 + 15 / 300), lambda size: operates(step(size), RAISED, line=line), 0.04)


def test_it_must_be_twice_any_error_that_the_pair_has_shown_which_fades_in_50_ms():
    def after_error(size):
        return operates(steps(0, -17 * MS, 0.5 * A, -16 * MS, 0, 0, size * A), ticks=5)

    assert over(PICKUP + 2 * 0.5 * math.exp(-14 / 50), after_error, 0.04)


@pytest.mark.parametrize(("heavy", "rise"), [(0, 2 * MS), (A, 0.6 * MS)])
def test_it_must_rise_within_two_milliseconds_or_as_a_front_during_a_fault_outside(heavy, rise):
    """A ramp is furthest above twice its own past at the end of that time, and must stay there for four ticks."""

    def ramp(slope):
        return operates(
            lambda ticks: slope * ticks.clip(0) * A,
            RAISED | dict.fromkeys((ExternalFault.heavy, ExternalFault.restrained), heavy),
            ticks=4 * MS,
        )

    assert over(1 / (rise - 2), ramp, 0.06)


@pytest.mark.parametrize(
    ("given", "lost"),
    [
        ({Increments.change[3]: 2 / SURGES}, 1),
        ({Increments.change[3]: 6 / SURGES}, 6),
        ({ExternalFault.through: 2 * A - B - C, ExternalFault.heavy: A + B + C}, 3),
        ({ExternalFault.through: 2 * A}, 0),
        ({ExternalFault.through: -2 * A, ExternalFault.heavy: A}, 2),
        ({ExternalFault.through: steps(8 * A, -25 * MS, 0), ExternalFault.heavy: A}, 8 / math.e),
    ],
)
def test_a_transformer_may_lose_a_part_of_its_current_that_grows_to_all_at_four(given, lost):
    assert over(PICKUP + lost, lambda size: operates(step(size), given, ticks=5), 0.04)


@pytest.mark.parametrize(("restrained", "lost"), [(0, 0), (A, 0.6 * MS * 0.125)])
def test_in_a_fault_outside_it_may_also_lose_all_that_the_current_rises_by_in_a_fronts_time(restrained, lost):
    given = {ExternalFault.restrained: restrained, ExternalFault.through: lambda ticks: 0.125 * ticks.clip(-2 * MS) * A}
    assert over(PICKUP + lost, lambda size: operates(step(size), given, ticks=5), 0.04)


def test_two_phases_are_both_named_where_they_differ_as_no_fault_of_one_phase_does():
    """The earth mode rang too much before for either to be named by its size alone."""

    def phases(mismatch):
        return named(played(steps(0, -20, 2 * (A + B + C), 0, mismatch)).phases)

    assert phases(B - C) == "BC"
    assert over(0.3 / 0.7, lambda share: phases(B - share * C) == "BC")
    assert under(1 / 1.6, lambda third: phases(3 * B - C + third * A) == "BC")


def test_an_error_that_a_pair_showed_before_does_not_make_it_unlike():
    def phases(error):
        return named(played(steps(0, -5 * MS, error * A, -4 * MS, 0, -20, 2 * (A + B + C), 0, B - C)).phases)

    assert under((1 - 0.3 * 2) / 2 / math.exp(-2 / 50), lambda error: phases(error) == "BC", 0.05)


def test_it_stands_over_the_restraint_for_four_ticks():
    assert first(operates(steps(0, 0, 0.9 * A, 10, 1.2 * A), RAISED)) == 13


def test_a_front_that_grows_by_more_than_60_percent_a_tick_is_watched_past_its_crest():
    def growing(times):
        return first(operates(during(0, value=lambda ticks: 0.5 * times ** ticks.clip(0, 3) * A)))

    assert (growing(1.55), growing(1.65)) == (3, 6)


def test_lightning_falls_by_a_fifth_at_once_and_a_fault_does_not():
    assert not operates(during(0, value=lambda ticks: 5 * np.exp(-abs(ticks) / (0.2 * MS)) * A)).any()
    assert over(0.81, lambda left: operates(steps(0, 0, 2 * A, 1, 2 * left * A), ticks=4))


def test_that_crest_fades_in_two_milliseconds():
    fading = 2 * MS * math.log(0.82 / 0.5)
    assert first(operates(steps(0, 0, 2 * A, 1, A))) == pytest.approx(fading + 3, abs=1.5)


def test_this_ends_voltage_and_its_current_must_each_show_4_percent_of_it():
    assert over(0.04, lambda share: operates(step(1), volts=share))
    assert over(0.04, lambda share: operates(step(1), amps=share))


def test_a_phase_is_named_with_60_percent_more_than_another():
    assert under(1 / 1.6, lambda share: operates(during(0, value=A - share * (B + C))))


@pytest.mark.parametrize("ringing", [A + B + C, -(A + B + C)])
def test_beyond_what_the_earth_mode_rang_with_before(ringing):
    """The earth mode may then be in the one phase, and missing from the other, by as much again."""
    assert over(1.6 + 2.6, lambda size: operates(steps(0, -20, ringing, 0, ringing * (size, 1, 1))))


@pytest.mark.parametrize(("error", "ringing"), [(0, 0.17), (0.5, 0.5)])
def test_whatever_stood_within_the_pairs_pickup_and_past_error_counts_as_that_ringing(error, ringing):
    def after(size):
        return operates(steps(0, -17 * MS, error * A, -16 * MS, 0, -20, ringing * A, 0, size * A), ticks=5)

    assert over(2.6 * ringing, after)


@pytest.mark.parametrize(
    "given",
    [{Link.healthy: during(-CYCLE)}, {Increments.armed: 0}, {ExternalFault.failed: A}, {Monitor.flat: A}],
    ids=["link", "armed", "failed", "flat"],
)
def test_what_blocks_it(given):
    assert not operates(step(1), given).any()


def test_a_cvt_turns_it_off():
    assert not operates(step(1), sensor="cvt").any()


def test_voltages_from_the_bus_count_only_while_both_ends_carry_current():
    def on_the_bus(near=1, far=-1, given=(), side="bus"):
        currents = {
            Near.channels[3:]: np.array([near, 1, 1]) / WORD,
            Far.channels[3:]: lambda ticks: (np.array([far, -1, -1]) + at(step(2), ticks) * abs(far)) / WORD,
            Near.channels[0]: during(-TRAVEL, value=-2 * (not far) / VOLTS_WORD),
        }
        return operates(step(2), currents | dict(given), side=side).any()

    assert on_the_bus() and on_the_bus(near=0, side="line") and on_the_bus(far=0, side="line")
    assert not on_the_bus(near=0) and not on_the_bus(far=0)
    assert not on_the_bus(given={Monitor.lately_idle: A}) and not on_the_bus(given={Far.lately_idle: A})


@pytest.mark.parametrize("phase", [A, B, C])
def test_a_dropout_here_blocks_when_its_wave_is_compared_and_for_three_ticks_more(phase):
    """The link takes ten ticks longer than the line."""
    given = {Monitor.flat: during(-CYCLE, 5, phase)}
    assert first(operates(during(0, value=phase), given)) == pytest.approx(5 + 10 + 1.5, abs=0.5)
    assert first(operates(during(0, value=phase), {Monitor.flat: 1 - phase})) == 3
