"""What a method believes of the fault's place, as a likelihood along the line, and how beliefs are put together."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

STEP = 1e-4
SHARES = np.arange(-0.5, 2.5, STEP)
"""The places that are weighed, as shares of the line from the local end. One end sees past the far bus."""

ANYWHERE = STEP * (np.abs(SHARES - 0.5) <= 0.5)
"""The chances that hold while nothing is known but that the fault is on the line."""

UNDERSTATED, WIDER = 0.02, 4
"""When methods are weighed against each other, each is given this chance that its errors are so many times larger."""

CONFIDENCE = 0.95
"""The chance that the fault is within the stated uncertainty, if the causes are as large as we take them to be. Nine in
ten is promised, and the rest is room for causes that are larger."""

FAR_CONFIDENCE, FAR_TIMES = 0.99, 3
"""A lesser chance of a quite different place widens it too, until that place is within three times the uncertainty."""


class Guess(NamedTuple):
    """A normal distribution, in shares of the line, cut off outside the section for which it was worked out."""

    share: float
    sigma: float
    log_weight: float = 0
    section: tuple[float, float] = (-math.inf, math.inf)


@dataclass(frozen=True)
class Belief:
    share: float
    """The likeliest place."""
    chances: Floats
    """Of each of SHARES. They add up to 1."""

    @classmethod
    def of(cls, guesses: Iterable[Guess]) -> "Belief | None":
        """None where no guess reaches into its own section."""
        guesses = list(guesses)
        most = max((guess.log_weight for guess in guesses), default=0)
        chances = np.zeros_like(SHARES)
        for share, sigma, log_weight, (low, high) in guesses:
            sigma = max(sigma, STEP)
            part = slice(*SHARES.searchsorted([max(low, share - 6 * sigma), min(high, share + 6 * sigma)]))
            chances[part] += np.exp(log_weight - most - 0.5 * ((SHARES[part] - share) / sigma) ** 2) / sigma
        if not chances.sum() > 0:
            return None
        return cls(float(SHARES[chances.argmax()]), chances / chances.sum())

    def doubted(self, blunder: float) -> "Belief":
        """With the chance that its causes are larger than was thought, and this chance that it went wholly astray."""
        wider = np.interp(self.share + (SHARES - self.share) / WIDER, SHARES, self.chances)
        chances = (1 - UNDERSTATED) * self.chances + UNDERSTATED * wider / wider.sum()
        return Belief(self.share, (1 - blunder) * chances + blunder * ANYWHERE)

    @property
    def uncertainty(self) -> float:
        return uncertainty(self.chances, self.share)


def uncertainty(chances: Floats, share: float) -> float:
    """How far from `share` the fault may be, as a share of the line."""
    steps = np.rint(np.abs(SHARES - share) / STEP).astype(int)
    within = np.bincount(steps, chances).cumsum()
    near, far = (within.searchsorted(level * within[-1]) + 1 for level in (CONFIDENCE, FAR_CONFIDENCE))
    return float(max(near, far / FAR_TIMES) * STEP)
