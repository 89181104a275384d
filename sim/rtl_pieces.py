"""One block through the compiled gateware, with the link's symbols given as they come. `pair` says why."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..golden.formats import Design
from ..golden.ports import LOGS, PULSE, SYMBOL, codes
from ..golden.signals import Limbs, Response, Stimulus, pack_stimulus, unpack_response

Run = Callable[[Limbs], tuple[NDArray[Any], list[Limbs], int]]

_SYMBOL_MASK = (2 << sum(field.bits for field in SYMBOL)) - 1
_SENT_AT = 3
"""In a result: above trip, pickup and healthy."""


class RtlPieces:
    """The block is packed and unpacked once, so that a piece costs some microseconds beside its clocks."""

    def __init__(self, design: Design, run: Run, stimulus: Stimulus) -> None:
        self._design, self._run, self._samples = design, run, pack_stimulus(design, stimulus)
        self._limb, self._shift = divmod(1 + sum(field.bits for field in (*codes(design), *PULSE)), 32)
        self._done: list[tuple[NDArray[Any], list[Limbs], int]] = []

    def run(self, first: int, symbols: NDArray[np.uint32]) -> NDArray[Any]:
        samples = self._samples[first : first + len(symbols)]
        samples[:, self._limb] |= symbols << self._shift
        if _SYMBOL_MASK >> 32 - self._shift:
            samples[:, self._limb + 1] |= symbols >> 32 - self._shift
        self._done.append(self._run(samples))
        return self._done[-1][0] >> _SENT_AT & _SYMBOL_MASK

    def finish(self) -> Response:
        results, logs, lost = zip(*self._done, strict=True)
        joined = [np.concatenate([each[number] for each in logs]) for number in range(len(LOGS))]
        return unpack_response(self._design, np.concatenate(results), joined, lost[-1])
