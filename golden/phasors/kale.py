"""Kale, Bhide and Bedekar's four estimators. They are recursive or not linear, so no row can hold them.

Each takes a sample of every channel, and gives the phasors at that sample, in the samples' own units.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ..formats import Design, Words
from .estimators import discrete_wavelet

WAVELET = "bior1.1"
LEVEL = 2
SHORTEST_WINDOW = 2**LEVEL + 1
"""Fewer samples give one approximation coefficient, which has no angle."""
DETAIL_RISE = 1.2
"""A fault raises the norm of the detail by this factor within half a cycle. The paper gives no threshold."""


def unit_bits(design: Design) -> int:
    """The fraction bits of a coefficient that reaches 1."""
    return design.coefficient_bits - 2


def turned(design: Design, phasors: Words, factor: Words, bits: int) -> Words:
    """The complex product, less `bits` low bits. The first axis holds the real and the imaginary part."""
    real, imaginary = phasors[0] * factor[0] - phasors[1] * factor[1], phasors[0] * factor[1] + phasors[1] * factor[0]
    return design.narrow(np.array([real, imaginary]), bits)


class Detector:
    """Sees a fault in the norm, over a cycle, of any current's first `db1` detail (section III.A).

    A change of under `least` between two samples is never one.
    """

    def __init__(self, design: Design, cycle_samples: int, least: float) -> None:
        self._cycle, self._least = cycle_samples, design.quantize(least)
        self._past: Words | None = None
        self._quiet = self._age = cycle_samples

    def step(self, currents: Words) -> int:
        """How many of the latest samples belong in the window. A new one starts with the pair that showed the fault."""
        if self._past is None:
            self._past = np.zeros((self._cycle + self._cycle // 2, len(currents)), currents.dtype)
        self._past = np.vstack([self._past[1:], currents])
        before, now = (
            ((window[1::2] - window[::2]) ** 2).sum(axis=0)
            for window in (self._past[: self._cycle], self._past[-self._cycle :])
        )
        high = bool((now > DETAIL_RISE**2 * before + self._least**2).any())
        # As a rise ends, the comparison flickers with the pairing of the samples.
        restarts = high and self._quiet >= self._cycle // 4 and self._age == self._cycle
        self._quiet = 0 if high else self._quiet + 1
        self._age = 2 if restarts else min(self._age + 1, self._cycle)
        return self._age


class RecursiveDft:
    """Adds the newest sample's term and takes away the oldest's (section II.A).

    The sum stands still and is never rounded, so a term leaves exactly as it came and no error builds up.
    """

    def __init__(self, design: Design, cycle_samples: int, channels: int) -> None:
        angles = 2 * math.pi / cycle_samples * np.arange(cycle_samples)
        turns = np.column_stack([np.cos(angles), np.sin(angles)]) * 2 ** unit_bits(design)
        self._design, self._turns = design, design.quantize(turns)
        # With these bits, 2 / N uses the whole of a coefficient's word.
        self._spare_bits = cycle_samples.bit_length() - 2
        self._weights = design.quantize(turns * [1, -1] * 2 / cycle_samples * 2**self._spare_bits)
        self._terms = np.zeros((cycle_samples, 2, channels), design.dtype)
        self._sum = np.zeros((2, channels), design.dtype)
        self._place, self._length = 0, cycle_samples

    def step(self, samples: Words, length: int) -> Words:
        """Samples older than `length` leave the sum, and its scale stays that of a whole cycle."""
        cycle, place, bits = len(self._terms), self._place, unit_bits(self._design)
        term = np.outer(self._weights[place], samples)
        self._sum += term - self._terms[place]
        self._terms[place] = term
        if length < self._length:
            old = (place - np.arange(length, cycle)) % cycle
            self._sum -= self._terms[old].sum(axis=0)
            self._terms[old] = 0
        self._place, self._length = (place + 1) % cycle, length
        still = self._design.narrow(self._sum, bits + self._spare_bits)
        return turned(self._design, still, self._turns[place], bits)


class _Window(NamedTuple):
    """The coefficients for a window of one length. The reference sine starts with the window."""

    approximation: Words
    references: Words
    """The approximations of the reference, and of it a quarter of a cycle ahead."""
    direction: Words
    """The first of them, with a norm of 1."""
    normal: Words
    """The part of the second that is square to it."""
    turn: Words
    """The reference's phasor at the newest sample."""


@cache
def _window(design: Design, wavelet: str, cycle_samples: int, length: int) -> _Window:
    import pywt

    matrix = np.eye(length)
    for _ in range(LEVEL):
        # Periodic extension is exact for a steady sine, whatever the wavelet. Each level is scaled to a gain of 1.
        matrix = pywt.dwt(matrix, discrete_wavelet(wavelet), "periodization", axis=0)[0] / math.sqrt(2)
    angles = 2 * math.pi / cycle_samples * np.arange(length)
    sine, cosine = matrix @ np.sin(angles), matrix @ np.cos(angles)
    direction = sine / np.linalg.norm(sine)
    parts = (
        matrix,
        np.column_stack([sine, cosine]),
        direction,
        cosine - direction * (cosine @ direction),
        np.array([math.sin(angles[-1]), -math.cos(angles[-1])]),
    )
    return _Window(*(design.quantize(part * 2 ** unit_bits(design)) for part in parts))


class Dwt:
    """The angle and the size of a window's second approximation, against a reference sine's (equations 2 and 3)."""

    def __init__(self, design: Design, cycle_samples: int, channels: int, wavelet: str = WAVELET) -> None:
        self._design, self._wavelet = design, discrete_wavelet(wavelet)
        self._past = np.zeros((cycle_samples, channels), design.dtype)

    def step(self, samples: Words, length: int) -> Words:
        """From the latest `length` samples, or from a whole cycle while those are too few."""
        design, cycle, bits = self._design, len(self._past), unit_bits(self._design)
        self._past = np.vstack([self._past[1:], samples])
        length = length if length >= SHORTEST_WINDOW else cycle
        window = _window(design, self._wavelet, cycle, length)
        signal = design.narrow(window.approximation @ self._past[-length:], bits)

        # Equation 2, as the two sides of its triangle. An arc cosine has no sign, so a second reference gives that.
        along = design.narrow(window.direction @ signal, bits)
        across = self._norm(signal - design.narrow(np.outer(window.direction, along), bits))
        sides = np.array([along, np.where(window.normal @ signal < 0, -across, across)])
        shifted = design.narrow(window.references @ self._divided(sides, self._norm(signal)), bits)
        return turned(design, self._divided(sides, self._norm(shifted)), window.turn, bits)

    def _norm(self, vectors: Words) -> Words:
        return self._design.quantize(np.sqrt((vectors**2).sum(axis=0)))

    def _divided(self, words: Words, by: Words) -> Words:
        """The quotient, with a coefficient's fraction bits. A window of zeros gives zero."""
        return self._design.quantize(words * 2 ** unit_bits(self._design) / np.where(by > 0, by, np.inf))


class Estimator:
    """One of the four, by the name that `phasors.estimator` gives it."""

    def __init__(
        self, name: str, design: Design, cycle_samples: int, channels: int, wavelet: str | None, least: float
    ) -> None:
        self._design, self._cycle = design, cycle_samples
        self._detector = Detector(design, cycle_samples, least) if name in ("mdft", "mdwt") else None
        self._method = (
            Dwt(design, cycle_samples, channels, wavelet or WAVELET)
            if name in ("dwt", "mdwt")
            else RecursiveDft(design, cycle_samples, channels)
        )

    def process(self, samples: Words, currents: Words) -> Words:
        """Real and imaginary parts, each shaped as `samples`. A fault in `currents` restarts every channel."""
        phasors = np.zeros((2, *samples.shape), self._design.dtype)
        for row, (sample, current) in enumerate(zip(samples, currents, strict=True)):
            phasors[:, row] = self._method.step(sample, self._detector.step(current) if self._detector else self._cycle)
        return phasors
