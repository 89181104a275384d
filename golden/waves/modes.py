"""The aerial modes (Sidhu, section 3.3), and the wait after start-up."""

import numpy as np

from ..formats import Words
from ..page import Values
from ..stage import Flags
from .history import History

LISTENING_AT = 128
ARMED_AT = 384


class Modes:
    """a - b and a - c of the voltages, then of the currents. Latency: 1 sample."""

    def __init__(self) -> None:
        self._history = History(1)

    def process(self, samples: Words) -> Words:
        # Column by column in memory, which the later stages keep and read faster.
        modes = np.empty((len(samples), 4), samples.dtype, order="F")
        for column, (first, second) in enumerate(((0, 1), (0, 2), (3, 4), (3, 5))):
            np.subtract(samples[:, first], samples[:, second], out=modes[:, column])
        return self._history.extend(modes)[:-1]


class Warmup:
    """`listening` once the start-up step has left the filters; `armed` once the noise has been heard too."""

    def __init__(self, words: Values) -> None:
        self._enabled = bool(words["enabled"])
        self._count = 0

    def process(self, length: int) -> tuple[Flags, Flags]:
        listening, armed = np.full((2, length), self._enabled)
        listening[: max(LISTENING_AT - self._count, 0)] = False
        armed[: max(ARMED_AT - self._count, 0)] = False
        self._count += length
        return listening, armed
