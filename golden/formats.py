"""Number formats. Floating point is the design that does not round."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError

SAMPLE_RATE_HZ = 1_000_000
CLOCKS_PER_SAMPLE = 4
"""The fewest that a core can do with."""
MOST_CLOCKS_PER_SAMPLE = 1000

WORD_LENGTHS = range(10, 19)
"""A shorter word cannot hold a converter's offset, and a longer one does not fit a multiplier of 18 by 18 bits."""
PHASOR_LENGTHS = range(10, 22)
"""Phasors may be longer, at the cost of more multipliers, up to all the fraction bits that the equations have."""

Words = NDArray[Any]
"""Values in units of their last bit: int64 in fixed point, float64 where nothing is rounded."""


class OwnElement(Protocol):
    """A user's element, as `user.source` compiles it."""

    file: str
    program: Any
    digest: str
    fingerprint: str

    @property
    def parameters(self) -> Mapping[str, object]: ...


@dataclass(frozen=True)
class Design:
    """What the golden model and the gateware are both built from.

    Parameters:
        converter_bits, coefficient_bits: of a sample, and of an estimator's tap; each from 10 to 18.
        phasor_bits: of each part of a phasor, from 10 to 21.
        rounds, element: leave these to the `engine` and `element` of the call.

    Members:
        The parameters, which cannot be changed.

    >>> linerelay.replay(engine="fixed", design=Design(converter_bits=12)).fault_type
    'AG'
    """

    converter_bits: int = 14
    coefficient_bits: int = 18
    phasor_bits: int = 18
    rounds: bool = True
    element: OwnElement | None = None

    def __post_init__(self) -> None:
        for name in ("converter_bits", "coefficient_bits", "phasor_bits"):
            bits, allowed = getattr(self, name), PHASOR_LENGTHS if name == "phasor_bits" else WORD_LENGTHS
            if not isinstance(bits, Integral) or bits not in allowed:
                raise InputError(f"{name} is {bits!r}; it must be a whole number from {allowed[0]} to {allowed[-1]}")
            # A numpy integer would neither shift as far nor name the same cached build.
            object.__setattr__(self, name, int(bits))

    @property
    def dtype(self) -> type[np.int64] | type[np.float64]:
        return np.int64 if self.rounds else np.float64

    def quantize(self, values: ArrayLike) -> Words:
        """The nearest whole words."""
        values = np.asarray(values)
        return np.rint(values).astype(np.int64) if self.rounds else values.astype(np.float64)

    def narrow(self, words: Words, bits: int) -> Words:
        """Drop low bits, rounding half up. A negative count adds bits."""
        if not self.rounds:
            return words * 2.0**-bits
        return (words + (1 << bits - 1)) >> bits if bits > 0 else words << -bits


def saturate(words: Words, bits: int) -> Words:
    """Clip to a signed word."""
    return np.clip(words, -(1 << bits - 1), (1 << bits - 1) - 1)


def check_clocks(clocks_per_sample: int, most: int = MOST_CLOCKS_PER_SAMPLE) -> None:
    if not isinstance(clocks_per_sample, int) or not CLOCKS_PER_SAMPLE <= clocks_per_sample <= most:
        raise InputError(
            f"clocks_per_sample is {clocks_per_sample!r}; it must be a whole number from {CLOCKS_PER_SAMPLE} to {most}"
        )
