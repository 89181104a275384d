"""Kinds for the closed loop: a fault on the line, and relays that are set to reclose and to watch their breakers.

Arcs and dead times are at the quick end of practice, since every millisecond of them is simulated.
"""

from typing import Any

from .....sim.grid.events import ENDS
from . import inside, plant
from .draft import Draft, Keys, Kind, both
from .outside import TO_EARTH, TYPES, other_phase

ONE_POLE_S = 0.7
"""The fixed dead time that covers the slowest secondary arcs drawn, about half a second, and their path's recovery."""
BRIEF_S, THREE_POLE_S = 0.4, 0.25
"""Those for one pole where no arc is waited for, and for three."""
OPENING_S, CLOSING_S = 0.11, 0.08
"""The most that it takes from a fault until the dead time starts, and from a close until they touch."""
FOLLOWING_S = 0.25
"""For the first end to close, and for the second to see the line live."""
FAILURE_S, RETRIP_S = 0.13, 0.04


def _bay(draft: Draft, dead_times_s: list[float], one_pole: bool, **keys: Any) -> Keys:
    """Sets both ends, and adds a fault that calls for one pole or for three."""
    draft.switched = True
    wired = draft.pick(True, False)
    side = "line" if one_pole else draft.pick("line", "bus")
    for end in draft.ends.values():
        end |= {"breaker_ms": draft.between(20, 35), "close_ms": draft.between(60, 75)}
        end |= {"contacts": wired, "voltage_side": side}
    poles = "single" if one_pole else draft.pick("single", "three")
    draft.settings |= {
        "inputs": {"voltage_side": side},
        "trip": {"poles": poles},
        "reclose": {
            "dead_times_s": dead_times_s,
            "check": draft.pick("voltage", "synchronism") if side == "bus" else "voltage",
        },
        "breaker_failure": {"delay_s": FAILURE_S, "retrip_s": RETRIP_S},
    }
    # The sources stand up to 30 degrees apart across an open line, and do not slip.
    draft.settings["reclose"] |= {"angle_deg": 40, "slip_hz": 1}
    draft.watch_s = sum(OPENING_S + dead_s + CLOSING_S for dead_s in dead_times_s) + OPENING_S
    types = TO_EARTH if one_pole else TYPES[3:] if poles == "single" else TYPES
    return inside.fault(draft, type=draft.pick(*types), **keys)


def _arc(draft: Draft) -> Keys:
    return {"growth_per_s": draft.spread(25, 60), "recovery_ms": draft.between(30, 60)}


def passing_one_pole(draft: Draft) -> Keys:
    return _bay(draft, [ONE_POLE_S], True, arc=_arc(draft))


def _with_reactors(draft: Draft) -> None:
    """Each has the neutral reactor that cancels most of the capacitance between phases, as single poles call for."""
    draft.build(draft.pick(400, 500, 765), draft.between(150, 300))
    plant.reactors(draft)
    line, share = draft.constants, draft.between(0.6, 0.9)
    for end in draft.ends.values():
        siemens = end["reactor_mvar"] / draft.kv**2
        zero_siemens = siemens - share * (line.b1_siemens - line.b0_siemens) / 2
        end["reactor_neutral_ohm"] = round((1 / zero_siemens - 1 / siemens) / 3, 1)
    draft.settings["line"] = {"shunt_reactors_mvar": [end["reactor_mvar"] for end in draft.ends.values()]}


def permanent_one_pole(draft: Draft) -> None:
    """It is watched for one more dead time, in which nothing may close."""
    _bay(draft, [BRIEF_S], True)
    draft.watch_s += BRIEF_S


def _in_turn(draft: Draft) -> None:
    """Where the relays see the line's voltage, one may close first and the other wait until the line is live."""
    if draft.settings["inputs"]["voltage_side"] == "line":
        draft.settings["reclose"] |= {"leader": draft.pick("both", *ENDS), "wait_s": FOLLOWING_S}
    draft.watch_s += FOLLOWING_S


def passing_three_pole(draft: Draft) -> None:
    _bay(draft, [THREE_POLE_S], False, arc=_arc(draft))
    _in_turn(draft)


def permanent_three_pole(draft: Draft) -> None:
    _bay(draft, [THREE_POLE_S], False)
    _in_turn(draft)


def second_shot(draft: Draft) -> None:
    """A branch that outlasts the first shot, and has fallen clear by the second."""
    lasting_s = THREE_POLE_S + 2 * OPENING_S + CLOSING_S
    _bay(draft, [THREE_POLE_S] * 2, draft.pick(True, False), duration_s=lasting_s)
    draft.watch_s -= lasting_s


def second_fault(draft: Draft) -> None:
    """On another phase, before even an adaptive dead time can end. It is watched until the close would have come."""
    first = _bay(draft, [BRIEF_S], True, arc=_arc(draft) | {"growth_per_s": draft.between(10, 15)})
    later_s = draft.between(0.07, 0.18)
    inside.fault(draft, draft.start_s + later_s, type=other_phase(draft, first["type"]), arc=_arc(draft))
    draft.watch_s = OPENING_S + BRIEF_S - later_s


def stuck_breaker(draft: Draft) -> None:
    """A faulted pole does not move. It is watched until the other end's close would have come."""
    fault = _bay(draft, [THREE_POLE_S], draft.pick(True, False), arc=_arc(draft))
    draft.ends[draft.pick(*ENDS)]["stuck_poles"] = draft.pick(*fault["type"].removesuffix("G"))
    # With no path to earth, the other poles end the fault's current. Only the contacts then show the stuck one.
    if not fault["type"].endswith("G"):
        draft.settings["breaker_failure"]["contacts"] = True
        for end in draft.ends.values():
            end["contacts"] = True
    draft.watch_s = OPENING_S + THREE_POLE_S


def stuck_coil(draft: Draft) -> None:
    """The retrip opens the pole, a little late."""
    pole = passing_one_pole(draft)["type"][0]
    draft.ends[draft.pick(*ENDS)] |= {"stuck_poles": pole, "stuck_coil": True}
    draft.watch_s += RETRIP_S


KINDS: dict[str, Kind] = {
    **{kind.__name__: kind for kind in (passing_one_pole, permanent_one_pole, second_fault, stuck_coil)},
    **{kind.__name__: kind for kind in (passing_three_pole, permanent_three_pole, second_shot, stuck_breaker)},
    "passing_with_reactors": both(_with_reactors, passing_one_pole),
    "permanent_with_reactors": both(_with_reactors, permanent_one_pole),
}
