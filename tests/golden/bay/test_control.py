"""The poles' trips, 79 and 50BF, as sequences in time: from the settings and the elements' flags to the commands."""

import numpy as np
import pytest

from linerelay.golden import trip
from linerelay.golden.bay.control import SHOWN, Control, Sensed, step
from linerelay.golden.formats import Design
from tests.steady import settings

A, B, C, ALL = 1, 2, 4, 7
OPENING_MS, CLOSING_MS = 40, 70
SINGLE = {"trip": {"poles": "single"}}
ADAPTIVE = SINGLE | {"inputs": {"voltage_side": "line"}, "reclose": {"dead_times_s": [0.5], "adaptive": True}}


def sequence(tables, faults, until_ms=1500, stuck=0, stuck_open=0, wired=True, **inputs):
    """When each output rose, in milliseconds. A fault is (from, to, poles), and trips while one of them is closed.

    Each of `inputs` is (from, to, level).
    """
    words = trip.PAGE.words(Design(), trip.configure(settings(**tables)))
    words = {name: np.asarray(word).tolist() for name, word in words.items()}
    now, opened, shown, rises = Control(), 0, [0] * CLOSING_MS, {}
    inputs = {name: (*span, np.broadcast_to(level, until_ms)) for name, (*span, level) in inputs.items()}
    for ms in range(until_ms):
        opened |= shown[-OPENING_MS] & ALL & ~stuck
        opened &= stuck_open if shown[-CLOSING_MS] >> 3 & 1 and not shown[-CLOSING_MS - 1] >> 3 & 1 else ALL
        named = 0
        for first, last, poles in faults:
            named |= poles if first <= ms < last and poles & ~opened else 0
        given = {"may_close": 1} | {
            name: int(levels[ms]) * (first <= ms < last) for name, (first, last, levels) in inputs.items()
        }
        sensed = Sensed(named > 0, named, 0, 0, 1, wired, opened * wired, conducts=ALL & ~opened, cleared=opened)
        now = step(now, sensed._replace(**given), words)
        for bit, name in enumerate(SHOWN):
            if (now.shown & ~shown[-1]) >> bit & 1:
                rises.setdefault(name, []).append(ms)
        shown.append(now.shown)
    return rises


def expect(rises, **wanted):
    """These and no others, to within the three steps that a sequence may take. `trip` stands for all three poles."""
    three = wanted.pop("trip", [])
    for name in SHOWN[:3]:
        wanted[name] = sorted(wanted.get(name, []) + three)
    for name in set(SHOWN) - {"dead_time"}:
        assert rises.get(name, []) == pytest.approx(wanted.get(name, []), abs=5), name


def shots(*dead_times_s, **keys):
    return {"reclose": {"dead_times_s": dead_times_s, **keys}}


def test_by_default_three_poles_trip_and_stay():
    expect(sequence({}, [(10, 100, A)]), trip=[10])


@pytest.mark.parametrize(("poles", "names"), [(A, "a"), (B, "b"), (C, "c"), (A | C, "abc")])
@pytest.mark.parametrize("wired", [False, True])
def test_a_passing_fault_is_reclosed(poles, names, wired):
    rises = sequence(SINGLE | shots(0.5), [(10, 100, poles)], wired=wired)
    expect(rises, close=[574], **{f"trip_{name}": [10] for name in names})


def test_one_pole_with_no_recloser_takes_the_others_with_it_in_time():
    rises = sequence({"trip": {"poles": "single", "pole_open_s": 0.8}}, [(10, 100, B)])
    expect(rises, trip_b=[10], trip_a=[810], trip_c=[810])


def test_a_permanent_fault_takes_each_shot_and_locks_out():
    rises = sequence(SINGLE | shots(0.3, 0.5, 0.1, 0.2), [(10, 9999, A)], 2500)
    closes = np.cumsum([10 + 64 + 300, 70 + 64 + 500, 70 + 64 + 100, 70 + 64 + 200]) + 3 * np.arange(4)
    expect(rises, trip_a=[10], close=list(closes), trip=list(closes + 70), lockout=[closes[-1] + 70])


@pytest.mark.parametrize(("at_ms", "reclaimed"), [(1400, False), (1500, True)])
def test_the_shots_count_afresh_after_the_reclaim_time(at_ms, reclaimed):
    rises = sequence(SINGLE | shots(0.3, reclaim_s=1), [(10, 100, A), (at_ms, at_ms + 90, B)], 2000)
    if reclaimed:
        expect(rises, trip_a=[10], trip_b=[at_ms], close=[374, at_ms + 364])
    else:
        expect(rises, trip_a=[10], close=[374], trip=[at_ms], lockout=[at_ms])


def test_a_second_fault_in_the_dead_time_trips_three_poles():
    faults = [(10, 100, A), (300, 400, B)]
    expect(sequence(SINGLE | shots(0.5), faults), trip_a=[10], trip=[300], lockout=[300])
    expect(sequence(SINGLE | shots(0.5, 0.7), faults), trip_a=[10], trip=[300], close=[1064])


@pytest.mark.parametrize(("gap_ms", "same"), [(15, True), (25, False)])
def test_a_gap_between_two_elements_is_no_second_fault(gap_ms, same):
    """The far breaker is slow, so the differentials go on tripping with this end open."""
    rises = sequence(
        shots(0.3), [(10, 100, ALL)], tripping=(10, 200, 1 - np.isin(range(1500), range(100, 100 + gap_ms)))
    )
    assert ("close" in rises, "lockout" in rises) == (same, not same)


def test_three_poles_wait_for_the_check():
    fault = [(10, 100, ALL)]
    expect(sequence(shots(0.3, wait_s=0.5), fault, may_close=(700, 999, 1)), trip=[10], close=[700])
    expect(sequence(shots(0.3, wait_s=0.5), fault, may_close=(900, 999, 1)), trip=[10, 874], lockout=[874])
    expect(sequence(SINGLE | shots(0.3, three_pole=False), fault), trip=[10], lockout=[10])


@pytest.mark.parametrize("cause", ["final", "blocked"])
def test_a_delayed_element_or_an_unfit_breaker_gets_no_reclose(cause):
    expect(sequence(SINGLE | shots(0.3), [(10, 100, A)], **{cause: (10, 50, 1)}), trip=[10], lockout=[10])


def test_a_line_that_was_closed_by_hand_gets_no_reclose():
    expect(sequence(SINGLE | shots(0.3), [(110, 200, A)], open=(0, 100, ALL)), trip=[110], lockout=[110])
    rises = sequence(SINGLE | shots(0.3), [(110, 200, A)], wired=False, line_dead=(0, 100, 1))
    expect(rises, trip=[110], lockout=[110])


def test_a_pole_that_does_not_close_trips_the_others():
    rises = sequence(SINGLE | shots(0.3), [(10, 100, A)], stuck_open=A)
    expect(rises, trip_a=[10], close=[374], trip=[576], lockout=[576])


def test_a_reset_ends_lockout_and_does_not_close():
    rises = sequence(shots(0.3), [(10, 100, A), (900, 950, A)], stuck=A, final=(10, 20, 1), reset=(500, 510, 1))
    expect(rises, trip=[10, 900], lockout=[10, 900])


def test_the_adaptive_dead_time_closes_on_the_arc_of_the_open_pole_alone():
    expect(sequence(ADAPTIVE, [(10, 100, A)], arc_out=(250, 999, A)), trip_a=[10], close=[250])
    expect(sequence(ADAPTIVE, [(10, 999, A)], arc_out=(250, 999, B)), trip_a=[10], trip=[574], lockout=[574])


def test_a_stuck_pole_is_tripped_again_and_then_declared():
    tables = SINGLE | shots(0.3) | {"breaker_failure": {"delay_s": 0.15, "retrip_s": 0.06}}
    expect(sequence(tables, [(10, 100, C)]), trip_c=[10], close=[374])
    rises = sequence(tables, [(10, 999, C)], stuck=C)
    expect(rises, trip_c=[10], retrip_c=[70], breaker_failure=[160], trip_a=[160], trip_b=[160], lockout=[160])


def test_each_pole_has_its_whole_time_to_interrupt():
    rises = sequence(SINGLE | {"breaker_failure": {"delay_s": 0.15}}, [(10, 100, A), (40, 999, B)], stuck=B)
    expect(rises, trip_a=[10], trip_b=[40], trip_c=[40], retrip_b=[115], breaker_failure=[190])


def test_a_breaker_that_does_not_open_is_never_closed():
    expect(sequence(shots(0.3), [(10, 100, A)], stuck=B), trip=[10], lockout=[522])
