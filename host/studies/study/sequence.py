"""What the relays did with their breakers in a case, and whether they should have."""

import math
from typing import Any

from ....golden.settings import Settings
from ....sim.grid import Scenario, Truth
from ....sim.grid.events import ENDS, Breaker, Fault
from ....sim.loop import Run, Switching
from .file import Method
from .outcome import Outcome

COLUMNS = (
    *("trip_poles", "remote_trip_poles", "end_state", "closes", "closes_onto_fault"),
    *("arc_ms", "dead_ms", "margin_ms"),
)
TIMER_STEP_S = 1e-3
"""The control's timers count one millisecond clock, so each may be this much short."""


def _rises_s(end: Switching, name: str) -> list[float]:
    return [rise_s for rise_s, _ in end.commands[name]]


def _line_faults(scenario: Scenario) -> dict[int, Fault]:
    return {n: e for n, e in enumerate(scenario.events) if isinstance(e, Fault) and e.place == "line"}


def _failing(scenario: Scenario) -> list[bool]:
    return [end.stuck_poles is not None and not end.stuck_coil for end in map(scenario.end, ENDS)]


def _first_trip_lasts_s(scenario: Scenario, settings: Settings, run: Run) -> float:
    """Until then, nothing but the first fault gives a relay cause to trip a pole."""
    trip_s = min((end.trip_s for end in run.ends if end.trip_s is not None), default=math.inf)
    causes_s = sorted(fault.at_s for fault in _line_faults(scenario).values())[1:]
    causes_s += [rise_s for end in run.ends for rise_s in _rises_s(end, "close")]
    # One pole may not stay open for longer than its dead time.
    waits_s = [*settings.reclose.dead_times_s[:1], settings.trip.pole_open_s]
    if any(_failing(scenario)):
        waits_s.append(settings.breaker_failure.delay_s)
    causes_s += [trip_s + wait_s - TIMER_STEP_S for wait_s in waits_s if wait_s]
    return min(causes_s, default=math.inf)


def _right_poles(scenario: Scenario, settings: Settings, fault_type: str) -> tuple[str, ...]:
    if settings.trip.poles == "three" or fault_type[1:] != "G":
        return ("ABC",)
    # With a pole already open, or on closing, three poles are no mistake.
    switched = any(isinstance(event, Breaker) and event.place == "line" for event in scenario.events)
    return (fault_type[0], "ABC") if switched else (fault_type[0],)


def _unsafe(end: Switching) -> bool:
    """Whether a close stood together with a trip or with lockout."""
    against = [pulse for pulses in (*end.trips, end.commands["lockout"]) for pulse in pulses]
    return any(
        max(close_s, rise_s) < min(done_s or math.inf, fall_s or math.inf)
        for close_s, done_s in end.commands["close"]
        for rise_s, fall_s in against
    )


def _state(end: Switching) -> str:
    if end.commands["lockout"]:
        return "lockout" if None not in end.opened_s else "lockout with a pole closed"
    closed = end.restored_s is not None or (end.trip_s is None and not any(end.moves))
    return "service" if closed else "neither"


def _shots(scenario: Scenario, run: Run) -> dict[str, Any]:
    """A shot is counted at the end that closes most often."""
    closings_s = [
        sorted({time_s for moves in end.moves for time_s, state in moves if state == "closed"}) for end in run.ends
    ]
    shots_s, faults = max(closings_s, key=len), _line_faults(scenario)
    row: dict[str, Any] = {"closes": max(len(end.commands["close"]) for end in run.ends)}
    burnt = [[change.state for change in run.arcs[n]].count("fed") - 1 for n in faults if n in run.arcs]
    standing = [(f.at_s, f.at_s + (f.duration_s or math.inf)) for f in faults.values() if f.arc is None]
    onto = sum(any(start_s < time_s < stop_s for start_s, stop_s in standing) for time_s in shots_s)
    row["closes_onto_fault"] = max(onto, *burnt, 0)
    changes = next((run.arcs[n] for n in faults if n in run.arcs), [])
    if [change.state for change in changes[:3]] == ["fed", "secondary", "out"]:
        isolated_s, out_s = changes[1].time_s, changes[2].time_s
        row["arc_ms"] = round((out_s - isolated_s) * 1e3, 3)
        if shots_s:
            closed_s = min(times_s[0] for times_s in closings_s if times_s)
            row |= {"dead_ms": round((closed_s - isolated_s) * 1e3, 3), "margin_ms": round((closed_s - out_s) * 1e3, 3)}
    return row


def judged(
    method: Method, scenario: Scenario, settings: Settings, truth: Truth, run: Run
) -> tuple[dict[str, Any], list[Outcome]]:
    """The row's COLUMNS, and what was wrong."""
    until_s = _first_trip_lasts_s(scenario, settings, run)
    poles = [
        "".join(pole for pole, pulses in zip("ABC", end.trips, strict=True) if pulses and pulses[0][0] < until_s)
        for end in run.ends
    ]
    row: dict[str, Any] = {name: tripped or None for name, tripped in zip(COLUMNS, poles, strict=False)}
    wrong: list[Outcome] = ["unsafe_close"] if any(map(_unsafe, run.ends)) else []
    if method.selective and truth.internal:
        right = _right_poles(scenario, settings, str(truth.fault_type))
        if any(tripped and tripped not in right for tripped in poles):
            wrong.append("wrong_poles")
    if method.closed_loop and (settings.reclose.dead_times_s or method.ends_in or method.closes is not None):
        row |= _shots(scenario, run) | {"end_state": " and ".join(dict.fromkeys(map(_state, run.ends)))}
        # Breaker failure clears a whole bus, so it must answer a stuck pole and nothing else.
        failed = [bool(end.commands["breaker_failure"]) for end in run.ends]
        due = [stuck and bool(settings.breaker_failure.delay_s) for stuck in _failing(scenario)][: len(failed)]
        if method.ends_in not in (None, row["end_state"]) or method.closes not in (None, row["closes"]):
            wrong.append("wrong_state")
        if method.ends_in and failed != due:
            wrong.append("wrong_state")
            row["end_state"] += ", with breaker failure" if any(failed) else ", without breaker failure"
    return row, wrong
