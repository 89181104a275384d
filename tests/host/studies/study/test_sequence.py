"""The judge of a closed-loop case, shown switching that is made up to be right or wrong in one way."""

import pytest

from linerelay.golden.formats import Design
from linerelay.golden.ports import COMMANDS
from linerelay.host.studies.study import by_kind, sequence
from linerelay.host.studies.study.file import Method
from linerelay.host.studies.study.measure import COLUMNS
from linerelay.sim import scenarios
from linerelay.sim.grid import override
from linerelay.sim.grid.simulator import Change
from linerelay.sim.loop import Run, Switching

SET = {
    "settings.trip.poles": "single",
    "settings.reclose.dead_times_s": [0.4],
    "settings.breaker_failure.delay_s": 0.15,
    "events.0.at_s": 0.05,
    "duration_s": 1,
}
OPENED = [Change(0.08, "parted"), Change(0.09, "opened")]
RECLOSED = [*OPENED, Change(0.58, "closed")]
SHOT = {"trip_a": [(0.051, 0.12)], "close": [(0.52, 0.6)]}
ARC = [Change(0.05, "fed"), Change(0.09, "secondary"), Change(0.24, "out")]


def end(commands=SHOT, moves=(RECLOSED, [], [])):
    opened_s = tuple(pole[-1].time_s if pole and pole[-1].state == "opened" else None for pole in moves)
    return Switching({name: [] for name in COMMANDS} | commands, (), moves, opened_s)


def locked_out(at_s, **commands):
    standing = {name: [(at_s, None)] for name in ("trip_b", "trip_c", "lockout")}
    return end({"trip_a": [(0.051, None)]} | standing | commands, (OPENED,) * 3)


def judged(local, remote=None, ends_in="service", closes=1, arc=ARC, **changes):
    scenario = override(scenarios.load("example"), SET | ({"events.0.arc": {}} if arc else {}) | changes)
    method = Method(closed_loop=True, selective=True, ends_in=ends_in, closes=closes)
    run = Run((local, remote or local), 1, Design(), {0: arc} if arc else {})
    return sequence.judged(method, scenario, scenario.settings(), scenario.truth(), run)


def test_a_good_shot_has_its_times():
    row, wrong = judged(end())
    assert wrong == []
    assert [row[name] for name in sequence.COLUMNS] == ["A", "A", "service", 1, 0, 150, 490, 340]


@pytest.mark.parametrize(
    ("remote", "outcome"),
    [
        (end(SHOT | {"trip_c": [(0.3, 0.37)]}, (RECLOSED, [], RECLOSED)), "wrong_poles"),
        (end(SHOT | {"trip_a": [(0.051, 0.53)]}), "unsafe_close"),
        (end({"trip_a": [(0.051, 0.12)]}, (OPENED, [], [])), "wrong_state"),
        (end(SHOT | {"close": [(0.52, 0.6), (0.8, 0.9)]}), "wrong_state"),
        (end(SHOT | {"trip_a": [(0.051, 0.12), (0.99, None)]}), "wrong_state"),
        (end(SHOT | {"breaker_failure": [(0.2, None)]}), "wrong_state"),
    ],
    ids=["healthy pole", "close on trip", "left open", "second close", "trips again", "needless 50BF"],
)
def test_one_end_that_is_wrong_spoils_the_case(remote, outcome):
    assert judged(end(), remote)[1] == [outcome]


def test_a_close_in_lockout_is_unsafe_even_with_no_trip():
    late = locked_out(0.52, close=[(0.9, None)], trip_a=[(0.051, 0.8)], trip_b=[(0.52, 0.8)], trip_c=[(0.52, 0.8)])
    assert judged(late, ends_in="lockout")[1] == ["unsafe_close"]


def test_three_poles_are_right_once_the_breaker_has_failed_and_not_before():
    failed, stuck = {"breaker_failure": [(0.202, None)]}, {"ends_in": "lockout", "closes": 0, "local.stuck_poles": "A"}
    assert judged(locked_out(0.202, **failed), locked_out(0.204), **stuck)[1] == []
    assert judged(locked_out(0.2005, **failed), locked_out(0.204), **stuck)[1] == []
    assert judged(locked_out(0.202, **failed), locked_out(0.19), **stuck)[1] == ["wrong_poles"]
    assert judged(locked_out(0.202), **stuck)[1] == ["wrong_state"]


def test_a_shot_onto_a_fault_is_counted():
    assert judged(end(), arc=None)[0]["closes_onto_fault"] == 1
    assert judged(end(), arc=[*ARC, Change(0.58, "fed")])[0]["closes_onto_fault"] == 1


def test_the_report_sets_the_dead_times_side_by_side():
    def row(arc_ms, dead_ms):
        times = {"arc_ms": arc_ms, "dead_ms": dead_ms, "margin_ms": dead_ms - arc_ms}
        return dict.fromkeys(COLUMNS) | {"outcome": "ok", "end_state": "service", "closes_onto_fault": 0} | times

    states, times = by_kind.reclosing({"fixed": [row(20, 500), row(90, 500)], "adaptive": [row(20, 220), row(90, 280)]})
    assert states.rows[-1] == ["all", 4, 4, 0, 0, 0, 0, 0]
    assert [(line[0], line[4], line[-1]) for line in times.rows] == [
        ("fixed", "500", "410"),
        ("adaptive", "250", "190"),
    ]
