"""Writes the six phasors that the protection stage offers as six log entries."""

import numpy as np

from ..formats import Design
from ..settings import CHANNELS
from ..stage import Field, TickDelay, Ticks


def input_fields(design: Design) -> tuple[Field, ...]:
    parts = (Field(f"log_{name}_{part}", design.phasor_bits, True) for name in CHANNELS for part in ("re", "im"))
    return (Field("log_before", 1), *parts)


def log_fields(design: Design) -> tuple[Field, ...]:
    """A set with `before` is what the phasors would be at that time without the disturbance, and begins its record."""
    parts = (Field(part, design.phasor_bits, True) for part in ("real", "imaginary"))
    return (Field("channel", 3), Field("before", 1), *parts)


class PhasorRecorder:
    """Channel n follows the start by n + 1 samples."""

    def __init__(self) -> None:
        self._delay = TickDelay(1)

    def process(self, start: Ticks) -> Ticks:
        channels = np.tile(np.arange(len(CHANNELS)), len(start.at))
        before = np.repeat(start.words[:, 0], len(CHANNELS))
        words = np.column_stack([channels, before, start.words[:, 1:].reshape(-1, 2)])
        return self._delay.process(Ticks(np.repeat(start.at, len(CHANNELS)) + channels, words, start.length))
