"""The two ends' first fronts, compared (Sidhu, section 3.6)."""

import numpy as np

from ..formats import Words
from ..page import Values
from ..stage import Delay, Flags
from .history import History
from .words import NO_LEAD, SECOND_US, SECTOR_BITS, TIME_FRACTION_BITS

FINE_BITS = 4
"""`currents_inside` compares times to a sixteenth of a microsecond."""


def wrapped(difference: Words, second: int) -> Words:
    """A difference of two times of the second, taken the short way round."""
    return (difference + second // 2) % second - second // 2


def sectors_agree(local: Words, far: Words) -> Flags:
    """Within a sixth of a turn. A wave that passes through the line is half a turn apart at its ends."""
    return (local - far + 1) % 6 <= 2


class _Freshness:
    """High for `patience` samples after a front's number steps, unless trust is lost meanwhile."""

    def __init__(self, patience: int) -> None:
        self._patience, self._until = patience, -1
        self._numbers, self._trusts = History(1), History(1)

    def process(self, number: Words, trusted: Flags) -> Flags:
        numbers, trusts = self._numbers.extend(number), self._trusts.extend(trusted)
        # A number that changes as the link comes back is old news.
        news = (number != numbers[:-1]) & trusted & trusts[:-1]
        fresh, length = np.zeros(len(number), np.bool_), len(number)
        if self._until < 0 and not news.any():
            return fresh
        spans = [(0, self._until), *((at + 1, at + self._patience) for at in np.flatnonzero(news).tolist())]
        for first, last in spans:
            lapses = np.flatnonzero(~trusted[first : max(last + 1, 0)])
            self._until = first + int(lapses[0]) if len(lapses) else last
            fresh[first : max(self._until + 1, 0)] = True
        self._until = max(self._until - length, -1)
        return fresh


class TwoEnds:
    """`double_inside` and `currents_inside`, while both fronts are fresh and the link is healthy. Latency: 1 sample."""

    def __init__(self, words: Values) -> None:
        self._travel, self._inner = words["travel"], words["inner_travel"]
        self._local, self._far = _Freshness(words["patience"]), _Freshness(words["patience"])
        self._delay = Delay(1)

    def process(self, front: Words, far_front: Words, link_healthy: Flags) -> tuple[Flags, Flags]:
        fresh = self._local.process(front[:, 2], np.ones_like(link_healthy))
        fresh &= self._far.process(far_front[:, 2], link_healthy) & link_healthy
        flags = np.zeros((len(front), 2), np.bool_)
        if fresh.any():
            times, kinds = np.stack([front[fresh, :2].T, far_front[fresh, :2].T], axis=1).astype(np.int64)
            leads, sectors = np.divmod(kinds, 1 << SECTOR_BITS)
            spikes = (times >> TIME_FRACTION_BITS) - leads
            near = np.abs(wrapped(spikes[0] - spikes[1], SECOND_US)) < self._travel
            flags[fresh, 0] = near & (leads != NO_LEAD).all(axis=0)
            fine = times >> TIME_FRACTION_BITS - FINE_BITS
            near = np.abs(wrapped(fine[0] - fine[1], SECOND_US << FINE_BITS)) < self._inner
            flags[fresh, 1] = near & sectors_agree(*sectors)
        flags = self._delay.process(flags)
        return flags[:, 0], flags[:, 1]
