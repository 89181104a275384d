"""Holds a header's stated sample rate against the record's time stamps."""

import math
from dataclasses import replace

import numpy as np

from . import limits
from .header import Header
from .pace import PACE_SAMPLES, turns_per_sample
from .rows import Rows
from .timeline import unwrapped_steps

_RATE_TOLERANCE = 0.015
"""A recorder that tracks the grid's frequency strays this far from its stated rate, and a grid from its own."""


def settle_rate(header: Header, rows: Rows) -> tuple[Header, list[str]]:
    """Where the stamps keep another pace than the one stated rate, the waveforms' frequency decides between them."""
    count = min(rows.count, rows.per_block, PACE_SAMPLES)
    if len(header.rates) != 1 or not header.rates[0][0] or count < 16:
        return header, []
    (stated_hz, last), stamps = header.rates[0], rows.read("stamp", 0, count).astype(float)
    if not (np.abs(stamps) < 1e18).all():
        return header, []
    steps = unwrapped_steps(stamps)
    step = steps.mean()
    if step <= 0 or np.abs(steps - step).max() > max(1, 0.1 * step):
        return header, []
    stamped_hz = 1 / (step * header.tick_s)
    if abs(stamped_hz / stated_hz - 1) <= _RATE_TOLERANCE + 1 / steps.sum():
        return header, []
    turns = turns_per_sample(rows.read("analog", 0, count))
    nominal_hz = (header.frequency_hz,) if header.frequency_hz else (50, 60)
    by_rate, by_stamps = (min(abs((turns or 0) * hz / f - 1) for f in nominal_hz) for hz in (stated_hz, stamped_hz))
    both = f"The header states {stated_hz:,.6g} Hz, and the time stamps give {stamped_hz:,.6g} Hz"
    if by_stamps < _RATE_TOLERANCE < by_rate and stamped_hz <= limits.MAX_RATE_HZ:
        note = f"{both}. The stamps are used, since they give the waveforms the power frequency."
        return replace(header, rates=((stamped_hz, last),)), [note]
    # Stamps that count samples, or that lack their multiplier, are common and mean nothing.
    is_idle = step == 1 or abs(math.remainder(math.log10(stamped_hz / stated_hz), 3)) < 1e-3
    return header, [] if is_idle or by_rate < _RATE_TOLERANCE < by_stamps else [f"{both}. The stated rate is used."]
