"""A shift register, as the filters see it."""

import numpy as np

from ..formats import Words
from ..stage import following


class History:
    """Puts the `samples` rows that came before a block in front of it. It starts from zeros, as registers do."""

    def __init__(self, samples: int) -> None:
        self._samples = samples
        self._tail: Words | None = None

    def extend(self, block: Words) -> Words:
        if self._tail is None:
            self._tail = np.zeros((self._samples, *block.shape[1:]), block.dtype)
        joined = following(self._tail, block)
        self._tail = joined[len(block) :].copy()
        return joined
