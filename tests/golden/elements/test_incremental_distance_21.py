"""Zone 1 in the time domain, on a lossless line, with its reach at 80%.

Most tests hold the voltage still, and then send in one wave from the line. Whatever takes the voltage here down by d,
with d surge currents, has taken the reach point's down by d too.
"""

import numpy as np
import pytest

from linerelay.golden.elements.directional_32 import Direction
from linerelay.golden.elements.incremental_distance_21 import PROGRAM
from linerelay.golden.measuring.increments import Increments
from linerelay.golden.outputs import Near
from linerelay.golden.supervision.channels import Monitor
from tests.synthetic import (
    AMPS_WORD,
    BALANCED,
    CYCLE,
    MS,
    RADIANS,
    VOLTS_WORD,
    A,
    B,
    C,
    X,
    at,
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
from tests.synthetic_phasors import LOOPS, fault

TRAVEL_MS = 0.4
PATTERNS = [np.roll(A - (B + C) / 2, n) for n in range(3)] + [np.roll(A - B, n) * 3**0.5 / 2 for n in range(3)]
"""One per unit in each loop, with no earth mode."""


def played(volts, amps, loop, given=(), ticks=CYCLE, reach=0.8, line=(), **tables):
    inputs = dict.fromkeys((Increments.voltage_jumped, Increments.current_jumped, Direction.forward), 1) | {
        Increments.active: during(0),
        Increments.period: CYCLE,
        Direction.loops: np.eye(6)[LOOPS.index(loop)],
        Near.channels[:3]: scaled(volts, 1 / VOLTS_WORD),
        Near.channels[3:]: scaled(amps, 1 / AMPS_WORD),
        Increments.change[3:]: lambda ticks: at(amps, ticks) - at(amps, ticks - CYCLE),
    }
    tables["line"] = {"z1_ohm": [0, X], "z0_ohm": [0, 4 * X]} | dict(line)
    tables["zones"] = {"zone1_percent": 100 * reach / 0.96}
    return play(PROGRAM, inputs | dict(given), ticks, 2 * CYCLE, **tables)


def reversal(share, given=(), *, loop="AG", volts=1, tick=10, load=0, radians=RADIANS, **more):
    """The reach point's voltage reverses to this share of what it was."""
    pattern, fall = PATTERNS[LOOPS.index(loop)], volts * (1 + share)
    voltage, current = (
        steps(volts * pattern, tick, (volts - fall) * pattern),
        steps(load, tick, load + fall * radians * pattern),
    )
    return played(voltage, current, loop, given, **more)


def area(share, error=0.015, volts=1, tick=6, **more):
    """Of the reversal until it operates, in volts squared times ms, less that of the healthy ticks before the wave.

    The sum is judged a tick late, and half a tick passes on average until the next.
    """
    reversed_ms = (first(reversal(share, volts=volts, tick=tick, **more).pickup) - tick - 1.5) / MS
    return volts**2 * (reversed_ms * (share - error) - (tick + 1) / MS * (1 + error))


@pytest.mark.parametrize("loop", LOOPS)
@pytest.mark.parametrize("inception", [0, 90])
def test_a_solid_fault_operates_within_the_reach_and_not_beyond_it(loop, inception):
    def operates(place):
        solved = fault(loop, place, source=0.2) * np.repeat([1, np.exp(-1j * np.radians(5))], 3)

        def waves(phasors):
            return lambda ticks: (phasors * np.exp(1j * (2 * np.pi * ticks / CYCLE + np.radians(inception)))).real

        # With no losses, the current keeps the offset that starts it from zero.
        amps = during(0, value=lambda ticks: waves(solved[3:])(ticks) - waves(solved[3:])(0))
        return played(steps(waves(BALANCED), 0, waves(solved[:3])), amps, loop)

    assert operates(0.7).pickup.any() and not operates(0.8).pickup.any()
    assert named(operates(0.7).phases) == "".join(sorted(loop.strip("G")))


@pytest.mark.parametrize(("loop", "times"), [("AG", 3), ("CG", 3), ("BC", 2.3)])
@pytest.mark.parametrize(("reach", "beyond"), [(0.5, 0.5), (0.8, 0.2), (0.9, 0.184)])
def test_it_outlasts_the_waves_of_a_fault_at_the_far_bus(loop, times, reach, beyond):
    """Those may reverse all of the voltage, and 5% more, for this long. The allowance has a tenth added for noise."""
    ringing_ms = times * beyond * TRAVEL_MS + 0.02
    assert area(0.215, loop=loop, reach=reach) == pytest.approx(1.1 * 1.05 * ringing_ms, abs=0.008)


def test_so_it_does_on_a_line_that_takes_ten_times_as_long():
    slow = {"length_km": 600, "wave_speed_km_s": 150_000}
    assert area(1, line=slow, radians=10 * RADIANS) == pytest.approx(1.1 * 1.05 * (3 * 0.2 * 4 + 0.02), rel=0.02)


@pytest.mark.parametrize(("sensor", "error"), [("wideband", 0.015), ("cvt", 0.08)])
def test_the_sensors_error_does_not_count(sensor, error):
    assert area(error + 0.05, error, inputs={"voltage_sensor": sensor}) == pytest.approx(1.1 * 1.05 * 0.26, rel=0.04)


@pytest.mark.parametrize(("tick", "stroke"), [(0, 1), (4, 1), (6, 0)])
def test_a_first_front_may_be_lightning_which_reverses_it_for_a_millisecond(tick, stroke):
    allowance = 1.1 * (1.05 * 0.26 + stroke * (0.215 + 0.05))
    assert area(0.215, tick=tick) == pytest.approx(allowance, abs=0.01)


def test_a_loop_with_little_voltage_needs_far_more_than_its_share():
    allowance = (0.1 + 0.1) * ((0.1 + 0.05) * 0.26 + 0.3 + 0.05 - 0.1)
    assert area(2, volts=0.1, tick=0) == pytest.approx(allowance, rel=0.03)


def test_it_looks_only_while_the_cycle_before_is_healthy():
    """Ever smaller reversals take ever longer, until none operates."""
    ticks = [first(reversal(share, ticks=2 * CYCLE).pickup) for share in np.linspace(0.05, 0.058, 9)]
    assert max((tick for tick in ticks if tick < np.inf), default=0) == pytest.approx(0.93 * CYCLE, abs=0.02 * CYCLE)


@pytest.mark.parametrize("drift", [Increments.voltage_drift, Increments.current_drift])
def test_and_was_steady(drift):
    assert under(0.06, lambda size: reversal(1, {drift: steps(size, 0, 1)}).pickup)


@pytest.mark.parametrize("missing", [Increments.voltage_jumped, Increments.current_jumped, Direction.forward])
def test_it_needs_both_jumps_from_in_front(missing):
    assert not reversal(1, {missing: 0}).pickup.any()


def test_a_reach_of_zero_turns_it_off():
    assert not reversal(1, reach=0).pickup.any()


def test_the_loops_own_phases_must_carry_current():
    assert over(0.02, lambda amps: reversal(1, {Increments.change[3]: amps}, load=(amps - 2 * RADIANS) * A).pickup)
    assert not reversal(1, {Monitor.flat: A}).pickup.any()
    assert reversal(1, {Monitor.flat: B + C}).pickup.any()


def test_and_more_of_it_than_before():
    """The wave adds 2 RADIANS, so against a load of RADIANS the other way the current's size stays the same."""
    assert under(RADIANS, lambda load: reversal(1, load=-load * A).pickup)


def test_from_a_slow_source_it_outlasts_one_wrong_sample():
    assert first(reversal(1, tick=0, supervision={"sample_rate_hz": 1000}).pickup) == pytest.approx(2.5 * MS, abs=2)


def test_it_stays_picked_up_while_the_loop_is_being_chosen():
    given = {Direction.young: during(0, CYCLE / 2), Direction.forward: during(0, 2 * MS)}
    assert last(reversal(1, given).pickup) == CYCLE / 2 - 1
