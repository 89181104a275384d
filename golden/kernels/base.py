"""What the parameters of every kernel offer."""

from abc import ABC, abstractmethod
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..formats import CLOCKS_PER_SAMPLE, Words
from ..stage import Field

STAGE_CLOCKS = CLOCKS_PER_SAMPLE + 1
"""A word stands before a 1 MHz stage for a sample's clocks, and its answer shows on the next."""


class KernelParameters(ABC):
    @property
    @abstractmethod
    def inputs(self) -> tuple[Field, ...]:
        """The fields of an input word, from its lowest bits."""

    @property
    @abstractmethod
    def outputs(self) -> tuple[Field, ...]:
        """The fields of an output word, from its lowest bits."""

    @property
    @abstractmethod
    def latency_clocks(self) -> int:
        """From the clock on which a word is taken to the first on which its answer is valid, with no back pressure."""

    @property
    def interval_clocks(self) -> int:
        """The fewest clocks from one word to the next."""
        return CLOCKS_PER_SAMPLE

    @abstractmethod
    def twin(self, words: ArrayLike) -> Words:
        """What the gateware answers, from reset: a row for each word, and a column for each field."""

    def _checked(self, words: ArrayLike, flush: int = 0) -> Words:
        """The input words, and `flush` rows of zeros that bring the last answers out of the golden stages."""
        given, fields = np.asarray(words), self.inputs
        if given.ndim != 2 or given.shape[1] != len(fields):
            names = ", ".join(field.name for field in fields)
            raise InputError(f"give a row for each word, with the columns {names}; the shape is {given.shape}")
        if given.dtype.kind not in "iuf" or (given != np.rint(given)).any():
            raise InputError("the words must be whole numbers; round them first")
        limit = 1 << fields[0].bits - 1
        if ((given < -limit) | (given >= limit)).any():
            raise InputError(f"the words must lie from {-limit} to {limit - 1}; clip them first")
        return np.pad(given.astype(np.int64), ((0, flush), (0, 0)))


def check_whole(name: str, value: object, allowed: range) -> None:
    if not isinstance(value, Integral) or int(value) not in allowed:
        raise InputError(f"{name} is {value!r}; it must be a whole number from {allowed[0]} to {allowed[-1]}")
