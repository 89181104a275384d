"""Kinds with one fault on the line, which draws at least `LEAST_AMPS`."""

from typing import Any

from .....sim.grid.events import ENDS
from . import outside, plant
from .draft import Draft, Keys, Kind, both
from .outside import TO_EARTH, TYPES, other_phase

LEAST_AMPS = 300
"""Rms. The usual demand on a transmission line's most sensitive earth-fault protection."""


def fault(draft: Draft, at_s: float | None = None, **keys: Any) -> Keys:
    drawn = {
        "type": draft.pick(*TYPES),
        "distance_percent": draft.between(1, 99),
        "resistance_ohm": draft.pick(0.1, 0.1, 1, 3, 15),
    }
    return draft.add("fault", draft.start_s if at_s is None else at_s, **drawn | keys)


def plain(draft: Draft) -> None:
    """Up to 100 ohm from one phase to earth. Between phases there is only an arc, and under two a tower's footing."""
    drawn = fault(draft)
    if drawn["type"] in TO_EARTH:
        drawn["resistance_ohm"] = draft.pick(0.1, 3, 15, 50, 100)


def close_in(draft: Draft) -> None:
    percent = round(100 * draft.between(0.05, 1) / draft.km, 4)
    fault(draft, distance_percent=draft.pick(percent, round(100 - percent, 4)))


def zero_crossing(draft: Draft) -> None:
    """It launches no front."""
    fault(draft, type=draft.pick(*TO_EARTH), inception_deg=draft.pick(0, 180))
    draft.watch_s += 0.02


def resistive(draft: Draft) -> None:
    # The system's own impedance, and a bus below nominal, take up to a fifth of the voltage.
    most_ohm = min(0.8 * draft.phase_volts / LEAST_AMPS, 600)
    fault(draft, type=draft.pick(*TO_EARTH), resistance_ohm=draft.between(150, most_ohm))
    draft.watch_s = 0.06


def in_swing(draft: Draft) -> None:
    """Short of opposition, where the middle of the line would have no voltage to drive a fault."""
    period_s = outside.swinging(draft, draft.between(80, 130))
    fault(draft, draft.start_s + draft.between(0.2, 0.55) * period_s, resistance_ohm=draft.pick(0.1, 3))


def evolving(draft: Draft) -> None:
    """An earth fault outside spreads to another phase, on the line."""
    first = outside.fault(draft, type=draft.pick(*TO_EARTH))
    fault(draft, draft.start_s + draft.spread(0.005, 0.1), type=other_phase(draft, first["type"]))


def after_outside(draft: Draft) -> None:
    """The fault outside has had a cycle and a half to find its current zeros."""
    lasting_s = outside.fault(draft, duration_s=draft.between(0.035, 0.06))["duration_s"]
    fault(draft, draft.start_s + lasting_s + draft.spread(0.03, 0.12))


def unloaded(draft: Draft) -> None:
    draft.load = 0
    fault(draft)


def pole_open(draft: Draft) -> None:
    pole = draft.pick(*"ABC")
    draft.add("breaker", draft.start_s, action="open", end="both", poles=pole)
    fault(draft, draft.start_s + draft.between(0.06, 0.11), type=other_phase(draft, pole))


def onto_fault(draft: Draft) -> None:
    draft.switched = True
    draft.add("breaker", 0, action="open", end="both")
    fault(draft, 0)
    draft.add("breaker", draft.start_s, action="close", end=ENDS[0])


KINDS: dict[str, Kind] = {
    "inside": plain,
    **{f"{name}_inside": both(kind, fault) for name, kind in plant.HARD.items()},
    "radial": both(plant.radial, fault),
    "evolving_inside": evolving,
    "during_outside": both(plant.saturating, evolving),
    **{kind.__name__: kind for kind in (close_in, zero_crossing, resistive, in_swing, after_outside)},
    **{kind.__name__: kind for kind in (unloaded, pole_open, onto_fault)},
}
