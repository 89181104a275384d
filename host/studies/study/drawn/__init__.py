"""Whole scenarios drawn at random, by kind: a line, the system around it, its instruments, and what happens."""

from .....sim.grid import Scenario
from . import inside, outside, reclosing
from .draft import Draft, Kind

KINDS: dict[str, Kind] = outside.KINDS | inside.KINDS | reclosing.KINDS


def draw(kind: str, seed: int, number: int) -> Scenario:
    """It depends on these three alone, so more draws or other kinds leave it as it is."""
    draft = Draft(f"{seed} {kind} {number}")
    KINDS[kind](draft)
    return draft.scenario()
