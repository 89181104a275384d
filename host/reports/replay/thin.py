"""Few enough points to draw: each bin's least and greatest value, so that no spike is lost."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...records.feed import Feed, Stretch

Floats = NDArray[np.float64]

SMOOTH_US = 250
"""A slow record is drawn at least this finely, so that a cycle looks round."""
_BLOCK_US = 1 << 16


class Detail(NamedTuple):
    """A span of microseconds, and how many bins it may have."""

    start: int
    stop: int
    bins: int

    @property
    def bin_us(self) -> int:
        return max(1, math.ceil((self.stop - self.start) / self.bins))


def _extremes(start: int, values: Floats, width: int) -> tuple[Floats, Floats]:
    """Both extremes of each whole bin, in their order."""
    bins = np.ascontiguousarray(values.T).reshape(values.shape[1], -1, width)
    places = np.sort(np.stack([bins.argmin(axis=2), bins.argmax(axis=2)], axis=2))
    times = start + width * np.arange(bins.shape[1], dtype=float)[:, None] + places
    return times.reshape(len(bins), -1).T, np.take_along_axis(bins, places, axis=2).reshape(len(bins), -1).T


def _piece(stretch: Stretch, first: int, stop: int, width: int, period_us: int) -> Iterator[tuple[Floats, Floats]]:
    # Two points for a bin of two samples would save nothing.
    keeps_all = width <= 2 * period_us
    width = period_us if keeps_all else width
    block = max(1, _BLOCK_US // width) * width
    for start in range(first, stop, block):
        values = stretch.read(start - stretch.start, min(block, stop - start))
        if keeps_all:
            times = np.arange(start, start + len(values), width, dtype=float)
            yield np.repeat(times[:, None], values.shape[1], axis=1), values[::width]
            continue
        whole = len(values) // width * width
        if whole:
            yield _extremes(start, values[:whole], width)
        if whole < len(values):
            yield _extremes(start + whole, values[whole:], len(values) - whole)


def thinned(feed: Feed, details: Sequence[Detail]) -> tuple[Floats, Floats]:
    """Times in microseconds and values, each with a column for each of the six inputs.

    Where spans overlap, the finest counts. A row of NaN ends each stretch.
    """
    period_us = int(np.clip(1e6 / feed.rate_hz, 1, SMOOTH_US))
    parts = [(np.zeros((0, 6)), np.zeros((0, 6)))]
    for stretch in feed.stretches:
        edges = sorted({min(max(edge, stretch.start), stretch.stop) for detail in details for edge in detail[:2]})
        for first, stop in pairwise(edges):
            if widths := [detail.bin_us for detail in details if detail.start <= first < detail.stop]:
                parts += _piece(stretch, first, stop, min(widths), period_us)
        if len(edges) > 1:
            parts.append((np.full((1, 6), float(edges[-1])), np.full((1, 6), np.nan)))
    return np.concatenate([times for times, _ in parts]), np.concatenate([values for _, values in parts])
