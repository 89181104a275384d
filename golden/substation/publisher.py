"""Publishes the core's outputs as GOOSE."""

import numpy as np

from ..stage import Flags
from .dataset import LATEST_REPEAT_MS, LIFETIMES, OUTPUTS, PUBLISHED, SOONEST_REPEAT_MS
from .layout import FRAME, INVALID, TEST, Byte, Slot
from .page import STAMP_FRACTION, StationSettings

MICROSECOND = 4295
"""In 2 ** -32 seconds. It is 8 ppm long, which is less than a crystal's error."""

Frames = list[tuple[int, bytes]]
"""Each with its microsecond within a block, and from its destination address to before its check sequence."""


def following(counter: int) -> int:
    """stNum and sqNum wrap to 1."""
    return counter % 0xFFFF_FFFF + 1


class Publisher:
    """Sends at once when a value changes, and repeats at waits that double."""

    def __init__(self, settings: StationSettings) -> None:
        self._texts, words = settings.texts, settings.words
        self._start = words["seconds"] << STAMP_FRACTION | words["fraction"]
        self._values = {"state": 0, "test": TEST * words["simulated"]}
        self._data: list[int] | None = None
        self._now = self._next = self._wait_ms = 0

    def process(self, outputs: Flags) -> Frames:
        """`outputs` has a row a microsecond, and a column for each of OUTPUTS."""
        columns = dict(zip(OUTPUTS, outputs.T, strict=True))
        healthy = columns.pop("healthy")
        for each in PUBLISHED:
            columns[each.node] = INVALID * ~np.any([healthy, *(columns[name] for name in each.attributes.values())], 0)
        data = np.column_stack(list(columns.values()))
        changes = [0, *(np.flatnonzero(np.diff(data, axis=0).any(axis=1)) + 1).tolist()][: len(data)]
        sent: Frames = []
        values = self._values
        for at, until in zip(changes, [*changes[1:], len(data)], strict=False):
            if data[at].tolist() != self._data:
                self._data = data[at].tolist()
                stamp = self._start + ((self._now + at) * MICROSECOND >> 32 - STAMP_FRACTION)
                values |= dict(zip(columns, self._data, strict=True))
                values |= {"state": following(values["state"]), "sequence": 0, "stamp": stamp}
                sent.append(self._send(at, SOONEST_REPEAT_MS))
            while self._next < self._now + until:
                values["sequence"] = following(values["sequence"])
                sent.append(self._send(self._next - self._now, min(2 * self._wait_ms, LATEST_REPEAT_MS)))
        self._now += len(data)
        return sent

    def _send(self, at: int, wait_ms: int) -> tuple[int, bytes]:
        self._wait_ms, self._next = wait_ms, self._now + at + 1000 * wait_ms
        values, texts, frame = self._values | {"lifetime": LIFETIMES * wait_ms}, iter(self._texts), bytearray()
        for part in FRAME:
            if isinstance(part, Slot):
                frame += next(texts)
            else:
                frame.append(values[part.value] >> 8 * part.place & 0xFF if isinstance(part, Byte) else part)
        return at, bytes(frame)
