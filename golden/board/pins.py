"""Twins of the stages that stand between single pins and the core."""

import math
from collections.abc import Iterable, Iterator


def character(word: int, bits: int) -> list[int]:
    """A UART's levels, bit by bit: a start bit, the word from its lowest bit, and a stop bit."""
    return [0, *(word >> bit & 1 for bit in range(bits)), 1]


def pulse_place(rise_us: float) -> tuple[int, float]:
    """The sample that carries a pulse, and the pulse's age in 256ths. Sample n is taken at n microseconds."""
    sample = math.ceil(rise_us)
    return sample, (sample - rise_us) * 256


def presses(levels: Iterable[int], debounce_samples: int) -> Iterator[bool]:
    """True once for each press of a button, when it has been down that long. A stuck button counts once."""
    held = 0
    for level in levels:
        held = held + 1 if level else 0
        yield held == debounce_samples


def settled(levels: Iterable[int], debounce_samples: int) -> Iterator[int]:
    """A contact's level. It is looked at once in `debounce_samples`, and taken if it has not moved meanwhile."""
    shown, before, moved = 0, 0, False
    for number, level in enumerate(levels, 1):
        moved, before = moved or level != before, level
        if number % debounce_samples == 0:
            shown, moved = shown if moved else level, False
        yield shown
