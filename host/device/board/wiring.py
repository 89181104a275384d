"""Finds mistakes of wiring from a line's load: the fewest that make both ends balanced, and their currents cancel."""

import itertools
from typing import NamedTuple

import numpy as np

from .metering import Metered, Phasors

POSITIVE = np.exp(-2j * np.pi * np.arange(3) / 3)
BALANCED = 0.25
"""The most that a phase differs from a balanced set, as a share of it. Any one mistake makes at least 1.7."""
WIDEST_ANGLE = np.pi / 3
"""Between the ends' voltages: half-way to the next phase, and more than a stable line carries."""
CANCELLED = 0.5
"""Of the through current. A mistake leaves at least twice this."""
RATIO_ERROR = 0.1
"""Of an end's current: more than two protection-class transformers explain."""
REACTIVE_COST = 0.3
"""In mistakes. Of two explanations, the one with more active power is likelier."""
SAME_COST = 0.05

_SETS = tuple((kind, end) for end in ("this end", "the far end") for kind in ("voltage", "current"))


class _Mended(NamedTuple):
    """Phase A's phasor once these mistakes are undone."""

    phasor: complex
    mistakes: tuple[str, ...]
    cost: float


def _mendings(phases: Phasors, kind: str, end: str) -> list[_Mended]:
    """Each way of wiring the three inputs that makes them a balanced set."""
    found = []
    for order, signs in itertools.product(itertools.permutations(range(3)), itertools.product((1, -1), repeat=3)):
        turned = (phases * signs)[list(order)] / POSITIVE
        if np.abs(turned - turned.mean()).max() > BALANCED * abs(turned.mean()):
            continue
        moved = ["ABC"[n] for n in range(3) if order[n] != n]
        mistakes = [
            f"the {kind} transformer on input {'ABC'[n]} at {end} is reversed" for n in range(3) if signs[n] < 0
        ]
        cost = len(mistakes) + bool(moved)
        if len(mistakes) == 3:
            mistakes, cost = [f"all three {kind} transformers at {end} are reversed"], 1 + bool(moved)
        if len(moved) == 2:
            mistakes.append(f"the {kind}s of phases {moved[0]} and {moved[1]} are swapped at {end}")
        elif moved:
            mistakes.append(f"the {kind}s at {end} are rolled: phase A is on input {'ABC'[order[0]]}")
        found.append(_Mended(complex(turned.mean()), tuple(mistakes), cost))
    return found


def _differential(metered: Metered, sets: tuple[_Mended | None, ...]) -> float:
    """What is left of the currents beside the line's charging, over the larger. Zero where that cannot be told."""
    here, near, there, far = (each.phasor if each else None for each in sets)
    if near is None or far is None:
        return 0
    voltages = [each for each in (here, there) if each is not None]
    charging = 1j * metered.siemens * sum(voltages) / max(len(voltages), 1)
    return float(abs(near + far - charging) / max(abs(near), abs(far)))


def _cost(metered: Metered, sets: tuple[_Mended | None, ...]) -> float:
    here, near, there, far = sets
    if here and there and abs(np.angle(here.phasor / there.phasor)) > WIDEST_ANGLE:
        return np.inf
    if _differential(metered, sets) > CANCELLED:
        return np.inf
    reactive = [np.sin(np.angle(v.phasor / i.phasor)) ** 2 for v, i in ((here, near), (there, far)) if v and i]
    return float(sum(each.cost for each in sets if each) + REACTIVE_COST * np.mean(reactive or 0))


def check_wiring(metered: Metered) -> list[str]:
    """Sentences on what is wrong, or cannot be checked. There are none if all is well."""
    ends = [metered.near] if metered.far is None else [metered.near, metered.far]
    charging_amps = metered.siemens * np.abs(metered.near[:3]).max()
    least = {"voltage": metered.least[0], "current": max(metered.least[3], charging_amps)}
    notes: list[str] = []
    choices: list[list[_Mended] | list[None]] = [[None]] * len(_SETS)
    for index, (phases, (kind, end)) in enumerate(zip(np.reshape(ends, (-1, 3)), _SETS, strict=False)):
        sizes = np.abs(phases)
        if sizes.max() < least[kind]:
            notes.append(f"there is too little {kind} at {end} to check its wiring")
        elif sizes.min() < BALANCED * sizes.max():
            notes.append(f"input {'ABC'[sizes.argmin()]} has no {kind} at {end}: look for an open wire or pole")
        elif mendings := _mendings(phases, kind, end):
            choices[index] = mendings
        else:
            notes.append(f"the {kind}s at {end} are unbalanced: check their ratios")
    if metered.far is None and choices[1] != [None]:
        notes.append("without the link, only the sign of the power shows three reversed current transformers")

    costs = {sets: _cost(metered, sets) for sets in itertools.product(*choices)}
    least_cost, mistakes = min(costs.values()), []
    likely = [sets for sets, cost in costs.items() if cost < least_cost + SAME_COST]
    if likely:
        ways = [[mistake for each in sets if each for mistake in each.mistakes] for sets in likely]
        mistakes = [mistake for mistake in ways[0] if all(mistake in way for way in ways)]
        if len(ways) > 1:
            others = (" and ".join(mistake for mistake in way if mistake not in mistakes) for way in ways)
            mistakes.append("either " + ", or ".join(others))
    if all(_differential(metered, sets) > RATIO_ERROR for sets in likely):
        mistakes.append("the two ends' currents do not cancel: check the ratios, the full scales and the link's delay")
    return [f"{text[0].upper()}{text[1:]}." for text in (*mistakes, *notes)]
