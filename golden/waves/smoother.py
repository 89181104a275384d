"""The differentiator-smoother, and the strength of the wave that it shows."""

import numpy as np

from ..formats import Design, Words
from ..page import Values
from ..stage import Delay
from .history import History
from .words import PAIR_BITS, SCALE_BITS

LARGEST_PAIR = (1 << PAIR_BITS - 1) - 2
WEIGHT_FRACTION_BITS = 17


class Smoother:
    """`pairs`: each mode summed over two samples (latency 1). `steps`: four samples less the four before (latency 2).

    A step in a mode becomes a triangle in `steps`, eight samples wide and four times as high.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        self._modes, self._pairs = History(2), History(7)

    def process(self, modes: Words) -> tuple[Words, Words]:
        past = self._modes.extend(modes)
        pairs = past[1:-1] + past[:-2]
        if spare_bits := self._design.converter_bits - SCALE_BITS:
            pairs = np.clip(self._design.narrow(pairs, spare_bits), -LARGEST_PAIR, LARGEST_PAIR)
        past = self._pairs.extend(pairs)
        fours = past[2:-1] + past[:-3]
        return pairs, fours[4:] - fours[:-4]


class Strength:
    """`size` and `sector` of the strongest of the modes a-b, a-c and b-c. Latency: 2 samples.

    The size is |v| / Z + |i|, which is twice the larger of the incident and the outgoing wave. So it does not depend
    on what the bus reflects, and a front from behind counts as a first front too.
    """

    def __init__(self, design: Design, words: Values) -> None:
        self._design, self._weight = design, words["voltage_weight"]
        self._size, self._sector = Delay(2), Delay(2)

    def process(self, steps: Words) -> tuple[Words, Words]:
        amps = (steps[:, 2], steps[:, 3], steps[:, 3] - steps[:, 2])
        ab, ac, bc = sizes = [np.abs(mode) for mode in amps]
        if self._weight:
            v_ab, v_ac = (self._design.narrow(steps[:, n] * self._weight, WEIGHT_FRACTION_BITS) for n in (0, 1))
            for size, volts in zip(sizes, (v_ab, v_ac, v_ac - v_ab), strict=True):
                size += np.abs(volts)
        largest = np.maximum(ab, ac)
        third = bc > largest
        second = (ac > ab) & ~third
        negative = (third & (amps[2] < 0)) | (second & (amps[1] < 0)) | (~(second | third) & (amps[0] < 0))
        sector = second + third * np.uint8(2) + negative * np.uint8(3)
        return self._size.process(np.maximum(largest, bc)), self._sector.process(sector)
