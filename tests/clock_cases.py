"""Pulses as a free-running sample clock sees them."""

import numpy as np

from linerelay.golden import clock
from linerelay.golden.formats import Design
from linerelay.golden.stage import Ticks


def pulses_at(instants, length):
    """From when each pulse rose, in samples."""
    instants = np.sort(np.asarray(instants, float))
    at = np.ceil(instants).astype(np.int64)
    keep = (at < length) & (np.diff(at, prepend=-1) > 0)
    return Ticks(at[keep], ((at - instants)[keep, None] * 256).astype(np.int64), length)


def clock_words(pulse_time_s=0.0, trusted=False):
    return clock.PAGE.words(Design(), clock.configure(None, pulse_time_s, trusted))
