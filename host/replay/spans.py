"""When each of a relay's states was set."""

import numpy as np
from numpy.typing import NDArray

from ..records.feed import Feed
from .events import Timeline

Spans = NDArray[np.int64]
"""A row for each: the microsecond at which it was first set, and that at which it no longer was."""


def spans(timeline: Timeline, levels: NDArray[np.bool_], feed: Feed) -> Spans:
    """`levels` has one for each entry of the timeline. Nothing outlasts its stretch, since the relay then restarts."""
    found = []
    for stretch in feed.stretches:
        inside = (timeline.times_us >= stretch.start) & (timeline.times_us < stretch.stop)
        changes = np.diff(levels[inside].astype(np.int8), prepend=0, append=0) != 0
        found.append(np.append(timeline.times_us[inside], stretch.stop)[changes].reshape(-1, 2))
    return np.concatenate([np.zeros((0, 2), np.int64), *found])
