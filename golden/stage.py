"""How stages hand signals to each other.

A stage is a class with a `process` method that takes a block of samples, keeps its state between blocks, and gives the
same result however the blocks are cut. Row n of a signal, in or out, is what stands on the gateware's port at the n-th
sample strobe. So latency is part of the result, and stages are joined just as their ports are.

A signal with a value at every sample is an array, with a column for each word. One that speaks now and then is `Ticks`.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .formats import Words

Flags = NDArray[np.bool_]


class Field(NamedTuple):
    """A column of a signal. Its gateware port packs the fields in order, the first in the low bits."""

    name: str
    bits: int
    signed: bool = False


@dataclass(frozen=True)
class Ticks:
    """A row of `words` at each of the rising sample numbers `at`, within a block of `length` samples."""

    at: NDArray[np.int64]
    words: Words
    length: int

    def __deepcopy__(self, memo: object) -> Self:
        """No stage changes ticks once they are made, so copies of an engine may share them."""
        return self

    @classmethod
    def none(cls, columns: int, length: int) -> Self:
        return cls(np.zeros(0, np.int64), np.zeros((0, columns), np.int64), length)

    @classmethod
    def join(cls, blocks: "list[Ticks]") -> Self:
        """Consecutive blocks as one."""
        starts = np.cumsum([0, *(block.length for block in blocks)])
        at = np.concatenate([block.at + start for block, start in zip(blocks, starts, strict=False)])
        return cls(at, np.concatenate([block.words for block in blocks]), int(starts[-1]))

    def cut(self, first: int, length: int) -> "Ticks":
        """The part within `length` samples from `first`, as a block of its own."""
        rows = slice(*np.searchsorted(self.at, [first, first + length]))
        return Ticks(self.at[rows] - first, self.words[rows], min(length, self.length - first))

    def standing(self, at: NDArray[np.int64]) -> Words:
        """The latest words at each of these samples, none of which comes before the first tick."""
        return self.words[self.at.searchsorted(at, "right") - 1]

    def carrying(self, words: Words) -> "Ticks":
        """Other words at the same times."""
        return Ticks(self.at, words, self.length)


def following(before: Words, block: Words) -> Words:
    """One array after another, column by column in memory."""
    joined = np.empty((len(before) + len(block), *block.shape[1:]), np.result_type(before, block), order="F")
    joined[: len(before)], joined[len(before) :] = before, block
    return joined


class Delay:
    """An array, later by a number of samples. It starts from zeros, as registers do."""

    def __init__(self, samples: int) -> None:
        self._samples = samples
        self._tail: Words | None = None

    def process(self, block: Words) -> Words:
        if self._tail is None:
            self._tail = np.zeros((self._samples, *block.shape[1:]), block.dtype)
        joined = following(self._tail, block)
        self._tail = joined[len(block) :].copy()
        return joined[: len(block)]


class TickDelay:
    """Ticks, later by a number of samples."""

    def __init__(self, samples: int) -> None:
        self._samples = samples
        self._waiting: Ticks | None = None

    def process(self, block: Ticks) -> Ticks:
        at, words = block.at + self._samples, block.words
        if self._waiting is not None and len(self._waiting.at):
            at, words = np.concatenate([self._waiting.at, at]), np.concatenate([self._waiting.words, words])
        due = np.searchsorted(at, block.length)
        self._waiting = Ticks(at[due:] - block.length, words[due:], 0)
        return Ticks(at[:due], words[:due], block.length)


class Hold:
    """A register that takes each tick's words, and shows them from the next sample on."""

    def __init__(self) -> None:
        self._last: Words | None = None

    def process(self, block: Ticks, at: NDArray[np.int64] | None = None) -> Words:
        """What it shows at the samples `at`, or at every sample."""
        if self._last is None:
            self._last = np.zeros((1, block.words.shape[1]), block.words.dtype)
        shown = np.concatenate([self._last, block.words])
        self._last = shown[-1:]
        if at is None:
            return np.repeat(shown, np.diff(block.at + 1, prepend=0, append=block.length), axis=0)
        return shown[np.searchsorted(block.at, at)]
