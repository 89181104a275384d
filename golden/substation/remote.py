"""The GOOSE that is taken: the breaker's position, and a transfer trip."""

import zlib
from collections import Counter
from dataclasses import dataclass

from ..formats import Words
from ..page import Values
from . import frames
from .frames import Counted, Leaf, Mark, Message
from .layout import TEST

UNKNOWN, OPEN, CLOSED = 0, 1, 2
"""A value, as a breaker's position is coded. A boolean that is true reads as CLOSED."""
PICKS = ((0, 1, 2), (3,))
"""Which of the four values each subscription gives."""
LIFETIME_BITS = 16
VALIDITY = 0xC0
NUMBERS = (frames.LIFETIME, frames.STATE, frames.GOOSE_REVISION)


@dataclass
class _Watch:
    alive: bool = False
    state: int = 0
    left_ms: int = 0


class Remote:
    """A value is unknown before its first message, past a message's lifetime, and while the quality after it is bad.

    A message with a lower stNum than the last is dropped. So a publisher that restarts is followed once its last
    message has expired, and a stale one never undoes a newer.
    """

    def __init__(self, words: Values, counts: Counter[Counted]) -> None:
        self._words, self._counts = words, counts
        self._watches, self._values, self._microsecond = (_Watch(), _Watch()), [UNKNOWN] * 4, 0

    def take(self, message: Message) -> None:
        if (objection := self._read(message)) is not None:
            self._counts[objection] += 1

    def _read(self, message: Message) -> Counted | None:
        words, data = self._words, list[Leaf]()
        ours, have = list[int](), dict[int, Leaf]()
        for found in frames.walk(message):
            if not isinstance(found, Leaf):
                whole = found is Mark.CLOSED and ours and all(tag in have for tag in NUMBERS)
                return self._accept(ours, have, data, message.simulated) if whole else Counted.malformed
            if found.inner:
                data.append(found)
                continue
            have[found.tag] = found
            if found.tag == frames.NAME:
                name = zlib.crc32(found.value)
                if not (
                    ours := [n for n in (0, 1) if words["subscribed"] >> n + 1 & 1 and name == words["names"][n + 1]]
                ):
                    return Counted.other_stream
            elif found.tag in NUMBERS and not 1 <= len(found.value) <= 5:
                return Counted.malformed
        raise AssertionError("a walk ends with a mark")

    def _accept(self, ours: list[int], have: dict[int, Leaf], data: list[Leaf], simulated: bool) -> Counted | None:
        words, state = self._words, have[frames.STATE].number
        raised = {tag for tag, leaf in have.items() if leaf.number & 0xFF}
        if (simulated or frames.SIMULATION in raised) != words["simulated"]:
            return Counted.simulated
        revision = have[frames.GOOSE_REVISION].number
        if frames.UNCOMMISSIONED in raised or any(revision != words["revisions"][n + 1] for n in ours):
            return Counted.wrong_conf_rev
        if any(self._watches[n].alive and state < self._watches[n].state for n in ours):
            return Counted.late
        for n in ours:
            watch = self._watches[n]
            watch.alive, watch.state = True, state
            watch.left_ms = min(have[frames.LIFETIME].number, (1 << LIFETIME_BITS) - 1)
            for pick in PICKS[n]:
                self._values[pick] = self._value(data[words["entries"][pick] :][:2], is_position=n == 0)
        return None

    def _value(self, leaves: list[Leaf], is_position: bool) -> int:
        shapes = [(leaf.tag, len(leaf.value)) for leaf in leaves]
        unfit = VALIDITY << 8 | (0 if self._words["simulated"] else TEST)
        if shapes[1:] == [(frames.BIT_STRING, 3)] and leaves[1].number & unfit:
            return UNKNOWN
        if shapes[:1] == [(frames.BOOLEAN, 1)]:
            return CLOSED if leaves[0].number else OPEN
        if shapes[:1] == [(frames.BIT_STRING, 2)] and is_position:
            return (leaves[0].number >> 6 & 3) % 3
        return UNKNOWN

    def run(self, rows: Words) -> None:
        """Fills a row for each microsecond with the four values."""
        rows[:] = self._values
        first_tick = 999 - self._microsecond
        ticks, self._microsecond = divmod(self._microsecond + len(rows), 1000)
        expiries = set()
        for watch, picks in zip(self._watches, PICKS, strict=True):
            if watch.alive and ticks > watch.left_ms:
                expiries.add(watch.left_ms)
                watch.alive = False
                for pick in picks:
                    rows[first_tick + 1000 * watch.left_ms :, pick] = self._values[pick] = UNKNOWN
            watch.left_ms -= ticks
        self._counts[Counted.goose_expired] += len(expiries)
