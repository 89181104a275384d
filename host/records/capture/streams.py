"""The streams in a capture, and when each one's samples were taken. This describes a capture, and plays nothing."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....golden.errors import InputError
from ....golden.settings.substation import RATES
from ....golden.substation import frames
from ....golden.substation.frames import Leaf, Mark, Message
from ....golden.substation.samples import GLOBAL_CLOCK
from ...files.text import printable
from .files import Packet

MOST_DRIFT = 1e-3
"""Stamps that part from the counts faster than this are not those of a stream in real time."""
_CHUNKS, _LAG = 16, 3


class Asdu(NamedTuple):
    packet: int
    number: int
    revision: int
    synchronised: bool
    simulated: bool
    samples: bytes


def find_asdus(packets: list[Packet]) -> dict[bytes, list[Asdu]]:
    """By svID."""
    found = defaultdict(list)
    needed = frames.NAME, frames.COUNT, frames.SAMPLES_REVISION, frames.SAMPLES
    for index, packet in enumerate(packets):
        message, have = frames.admit(packet.frame), dict[int, Leaf]()
        if not isinstance(message, Message) or message.is_goose:
            continue
        for part in frames.walk(message):
            if isinstance(part, Leaf):
                have |= {part.tag: part} if part.inner else {}
                continue
            if part is Mark.CLOSED and all(tag in have for tag in needed) and len(have[frames.COUNT].value) == 2:
                name, count, revision, samples = (have[tag] for tag in needed)
                synchronised = frames.SYNCH in have and have[frames.SYNCH].number == GLOBAL_CLOCK
                asdu = Asdu(index, count.number, revision.number, synchronised, message.simulated, samples.value)
                found[name.value].append(asdu)
            have = {}
    return dict(found)


def shown(name: bytes) -> str:
    return printable(name.decode(errors="replace"), 129)


def _slope(x: NDArray[np.float64], y: NDArray[np.float64]) -> float:
    """Of y against x, heedless of jitter, of strays and of a step."""
    if len(x) < 4 * _CHUNKS:
        return 0.0
    across, up = (np.array([np.median(part) for part in np.array_split(each, _CHUNKS)]) for each in (x, y))
    return float(np.median((up[_LAG:] - up[:-_LAG]) / np.maximum(across[_LAG:] - across[:-_LAG], 1e-9)))


def infer_rate(numbers: NDArray[np.int64], times_s: NDArray[np.float64], source: str) -> tuple[int, bool]:
    """The rate, and whether the stamps or a wrap of the count bear it out."""
    lag = max(len(numbers) // _CHUNKS, 1) if len(numbers) < 4000 else 240
    rises, spans = numbers[lag:] - numbers[:-lag], times_s[lag:] - times_s[:-lag]
    usable = (rises > 0) & (spans > 0)
    pace = float(np.median(rises[usable] / spans[usable])) if usable.any() else 0.0
    top = int(np.percentile(numbers, 98))
    if paced := [rate for rate in RATES if abs(pace / rate - 1) < 0.03 and rate > top]:
        return paced[0], True
    wraps = numbers[:-1][(numbers[1:] == 0) & (numbers[:-1] >= top)] + 1
    if not len(wraps) and top < RATES[-1]:
        rate = next(rate for rate in RATES if rate > top)
        return rate, rate == numbers.max() + 1
    if len(wraps) and (rate := Counter(wraps.tolist()).most_common(1)[0][0]) in RATES:
        return rate, True
    raise InputError(
        f"{source}: counts to {numbers.max():,} at about {pace:,.0f} samples a second; "
        f"the rates that are taken are {', '.join(map(str, RATES))}"
    )


@dataclass(frozen=True)
class Stream:
    """Time zero is the stamp of the first ASDU's frame, and the first ASDU is sample 0."""

    name: bytes
    asdus: list[Asdu]
    times_s: NDArray[np.float64]
    rate_hz: int

    @cached_property
    def _counted(self) -> tuple[NDArray[np.int64], float | None]:
        rate, numbers = self.rate_hz, np.array([asdu.number for asdu in self.asdus]) - self.asdus[0].number
        by_stamps = numbers + rate * np.rint(self.times_s - numbers / rate).astype(np.int64)
        by_steps = np.cumsum((np.diff(numbers, prepend=0) + rate // 2) % rate - rate // 2)
        if abs(_slope(by_steps / rate, self.times_s - by_steps / rate)) > MOST_DRIFT:
            return by_steps, None
        return by_stamps, _slope(by_stamps / rate, self.times_s - by_stamps / rate)

    @property
    def places(self) -> NDArray[np.int64]:
        """Each ASDU's sample number."""
        return self._counted[0]

    @property
    def drift(self) -> float | None:
        """How much faster the capture's clock runs than the stream's. None unless the stream came in real time."""
        return self._counted[1]

    @property
    def synchronised(self) -> bool:
        return self.asdus[0].synchronised

    @property
    def first_s(self) -> float:
        """When in its second sample 0 was taken, if the stream is synchronised."""
        return self.asdus[0].number / self.rate_hz

    @property
    def revision(self) -> int:
        return Counter(asdu.revision for asdu in self.asdus).most_common(1)[0][0]

    def arrivals_us(self, stamps_s: NDArray[np.float64]) -> NDArray[np.int64]:
        """When frames with these stamps come, on the stream's own clock, which is the one that a relay follows."""
        if self.drift is not None:
            return np.rint(stamps_s / (1 + self.drift) * 1e6).astype(np.int64)
        firsts = np.unique(self.times_s, return_index=True)[1]
        paced = np.maximum.accumulate(self.places[firsts]) / self.rate_hz
        return np.rint(np.interp(stamps_s, self.times_s[firsts], paced, left=-1) * 1e6).astype(np.int64)
