"""Kinds with no fault on the line."""

import math
from typing import Any, get_args

from .....golden.settings import CHANNELS
from .....sim.grid.events import ENDS, FaultType
from . import plant
from .draft import Draft, Keys, Kind, both

TYPES: tuple[str, ...] = get_args(FaultType)
TO_EARTH = TYPES[:3]
NEARBY = ("local_bus", "remote_bus", "local_neighbour", "remote_neighbour")


def fault(draft: Draft, at_s: float | None = None, **keys: Any) -> Keys:
    """On a bus, in the first 25 km of a neighbour, or on a second circuit, unless `keys` say where."""
    compensated = "series_capacitors" in draft.line or "reactor_mvar" in draft.ends["local"]
    place = keys.get("place") or draft.pick(*NEARBY, *["second_circuit"] * (not compensated))
    drawn = {"place": place, "type": draft.pick(*TYPES), "resistance_ohm": draft.pick(0.1, 0.1, 1, 3, 15, 50)}
    if place == "second_circuit":
        draft.keys["second_circuit"] = {}
        drawn |= {"distance_percent": draft.between(2, 98)} | (
            {"cleared_by": "breakers"} if "duration_s" in keys else {}
        )
    elif place.endswith("neighbour"):
        drawn["distance_km"] = draft.spread(0.05, 20)
    return draft.add("fault", draft.start_s if at_s is None else at_s, **drawn | keys)


def other_phase(draft: Draft, letters: str) -> str:
    """A fault to earth, on a phase that is not among these."""
    return draft.pick(*(name for name in TO_EARTH if name[0] not in letters))


def evolving(draft: Draft) -> None:
    first = fault(draft, type=draft.pick(*TO_EARTH))
    fault(draft, draft.start_s + draft.between(0.005, 0.05), type=other_phase(draft, first["type"]))


def cleared(draft: Draft) -> None:
    plant.saturating(draft)
    fault(draft, duration_s=draft.between(0.03, 0.08))
    draft.watch_s = 0.06


def reversal(draft: Draft) -> None:
    """The second circuit's breakers open in turn, the nearer to its fault first, and the line's current turns round."""
    near, far = draft.pick(ENDS, ENDS[::-1])
    percent = draft.between(1, 20)
    fault(draft, place="second_circuit", distance_percent=percent if near == "local" else round(100 - percent, 4))
    first_s = draft.start_s + draft.between(0.03, 0.045)
    for end, at_s in ((near, first_s), (far, first_s + draft.between(0.01, 0.05))):
        draft.add("breaker", at_s, action="open", end=end, place="second_circuit")
    draft.watch_s = 0.05


def close(draft: Draft, end: str, at_s: float, poles: str = "ABC") -> None:
    """The poles strike up to a quarter of a cycle apart."""
    for pole in poles:
        draft.add("breaker", at_s + draft.between(0, 0.005), action="close", end=end, poles=pole)


def _switched(draft: Draft) -> None:
    draft.switched = True
    if draft.km > 150 and draft.pick(True, False):
        plant.reactors(draft)


def energise(draft: Draft) -> None:
    """A dead line is charged, or a charged one is loaded."""
    _switched(draft)
    end = draft.pick(*ENDS)
    draft.add("breaker", 0, action="open", end=draft.pick(end, "both", "both"))
    close(draft, end, draft.start_s)


def reclose(draft: Draft) -> None:
    """One pole or three open on a healthy line, and close onto the charge that they trapped."""
    _switched(draft)
    poles, at_s = draft.pick("A", "B", "C", "ABC", "ABC"), draft.start_s + draft.between(0.08, 0.11)
    for end in ENDS:
        draft.add("breaker", draft.start_s + draft.between(0, 0.01), action="open", end=end, poles=poles)
    for end in draft.pick(ENDS, ENDS[::-1]):
        close(draft, end, at_s, poles)
        at_s += draft.between(0.02, 0.05)


def capacitor(draft: Draft) -> None:
    """A bank that lifts its bus by 1 to 4%."""
    end = draft.pick(*ENDS)
    mvar = min(draft.between(0.01, 0.04) * draft.kv**2 / draft.source_ohms()[end], 400)
    draft.add("capacitor", draft.start_s, end=end, mvar=round(mvar, 2), reactor_millihenries=draft.spread(0.5, 8))


def stroke(draft: Draft) -> None:
    """Up to three times the nominal peak, which the insulation stands."""
    line, place = draft.constants, draft.pick("line", "line", "line", "local_neighbour", "remote_neighbour")
    ka = draft.pick(-1, 1) * draft.between(0.3, 3) * line.base_volts / (0.65 * line.surge_ohm) / 1e3
    shape = {"peak_ka": round(ka, 3), "rise_us": draft.spread(0.4, 3), "decay_us": draft.between(40, 200)}
    where = {"place": place, "phase": draft.pick(*"ABC"), "distance_percent": draft.between(1, 99)}
    draft.add("lightning", draft.start_s, **where, **shape)
    draft.watch_s = 0.03


def swinging(draft: Draft, peak_deg: float) -> float:
    """Out to `peak_deg` and back, slipping by 1.5 to 5 Hz at the quickest. Gives its period."""
    draft.ratios = {end: draft.spread(0.2, 0.8) for end in ENDS}
    draft.load = abs(draft.load)
    period_s = round(math.pi * peak_deg / 360 / draft.spread(1.5, 5), 4)
    draft.add("swing", draft.start_s, peak_deg=peak_deg, period_s=period_s)
    return period_s


def swing(draft: Draft) -> None:
    """Some come back from short of opposition, and some pass through it."""
    draft.watch_s = 0.7 * swinging(draft, draft.pick(draft.between(90, 160), draft.between(200, 330)))


def off_nominal(draft: Draft) -> None:
    draft.add("frequency", 0, offset_hz=draft.between(-2, 2))
    for order in (3, 5, 7):
        draft.add("harmonic", 0, order=order, percent=draft.between(0, 2), end=draft.pick(*ENDS))
    draft.watch_s = 0.12


def distortion(draft: Draft) -> None:
    """A harmonic sets in on a long line, whose charging current at that frequency the CVTs misjudge."""
    draft.build(draft.pick(500, 765), draft.between(200, 350))
    for end in ENDS:
        draft.ends[end]["voltage_sensor"], draft.ratios[end] = "cvt", draft.spread(0.2, 1)
    size = {"order": draft.pick(2, 3, 4, 5, 7), "percent": draft.between(1, 3)}
    draft.add("harmonic", draft.start_s, end=draft.pick(*ENDS), **size)
    draft.watch_s = 0.07


def converter(draft: Draft) -> None:
    """One channel, the two of a dual converter, a group or all six read zero or freeze, for good or for a moment."""
    groups = (draft.pick(*CHANNELS),), ("vc", "ia"), ("va", "ia"), ("ib", "ic"), CHANNELS[:3], CHANNELS[3:], CHANNELS
    keys: Keys = {"end": draft.pick(*ENDS)} | draft.pick({}, {"duration_s": draft.spread(0.0002, 0.01)})
    dead = draft.pick(True, True, False)
    for channel in draft.pick(*groups):
        level = {"level_kv" if channel[0] == "v" else "level_ka": 0} if dead else {}
        draft.add("stuck", draft.start_s, channel=channel, **keys, **level)


def fuse_then_outside(draft: Draft) -> None:
    plant.saturating(draft)
    draft.add("fuse", draft.start_s, end=draft.pick(*ENDS), phases=draft.pick("A", "B", "C", "BC", "ABC"))
    fault(draft, draft.start_s + draft.between(0.04, 0.06))


_EVENTS = cleared, reversal, energise, reclose, capacitor, stroke, swing, off_nominal, distortion, converter
KINDS: dict[str, Kind] = {
    "outside": lambda draft: fault(draft, place=draft.pick(*NEARBY)),
    "parallel": lambda draft: fault(draft, place="second_circuit"),
    **{f"{name}_outside": both(kind, fault) for name, kind in plant.HARD.items()},
    "evolving_outside": evolving,
    **{kind.__name__: kind for kind in (*_EVENTS, fuse_then_outside)},
}
