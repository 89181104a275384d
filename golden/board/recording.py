"""The recorder's memory: slots of rows of sixteen 16-bit words.

One slot is running: its first rows are a header that always shows the relay's present state, and the rest are a ring
of waveforms. A trip ends it some rows later, header and all, and the oldest slot runs in its place.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..decimator import MEAN, TICK_SAMPLES
from ..formats import Words
from ..ports import COMMANDS
from ..probe import LINK, MEANS, NAMEPLATE, STATES
from ..signals import unpack
from ..stage import Field
from ..substation.frames import Counted
from .alarms import ALARMS

WORD_BITS, ROW_WORDS, PAGE_ROWS = 16, 16, 16
HEADER_ROWS = 3
UPTIME_SHIFT = 14
"""`uptime` counts in 2 ** this microseconds, and so wraps after two years."""

POLES = ("open_a", "open_b", "open_c")
BINARY = ("trip", "pickup", *COMMANDS, *POLES)
ROW = (*(Field(field.name, WORD_BITS, True) for field in MEANS), *STATES, *(Field(name, 1) for name in BINARY))
"""Each channel's mean over the row's ticks, and the rest as it stood at the last of them."""

HEADER = (
    Field("next_row", 14),
    Field("wrapped", 1),
    Field("kept", 1),
    Field("number", 16),
    Field("uptime", 32),
    Field("rows", 16),
    Field("slots", 8),
    Field("row_ticks", 8),
    Field("alarms", len(ALARMS)),
    Field("alarms_seen", len(ALARMS)),
    *NAMEPLATE,
    Field("fed", 1),
    Field("counters", 5),
    Field("time_good", 1),
    Field("link_healthy", 1),
    *LINK,
)
"""In the first two rows. `next_row` is being written, so it holds nothing whole."""

COUNTERS = tuple(Counted.__members__)
"""The names of the words in the header's last row. `counters` says how many of them a board has."""


@dataclass(frozen=True)
class Recording:
    """How much a board records: the latest `slots - 1` trips, each as a mean of `row_ticks` ticks a row.

    `slots` and `row_ticks` are powers of two, and `rows` includes the header's. The default takes six block RAMs.

    >>> Recording().duration_s
    0.12032
    """

    slots: int = 2
    rows: int = 192
    row_ticks: int = 16

    def __post_init__(self) -> None:
        if any(count < 2 or count.bit_count() > 1 for count in (self.slots, self.row_ticks)) or self.rows % PAGE_ROWS:
            raise ValueError(f"{self} needs powers of two for its slots and ticks, and whole pages of {PAGE_ROWS} rows")

    @property
    def row_us(self) -> int:
        return self.row_ticks * TICK_SAMPLES

    @property
    def duration_s(self) -> float:
        return (self.rows - HEADER_ROWS - 1) * self.row_us / 1e6

    @property
    def rows_after(self) -> int:
        """From the trip on. A replay needs the rest to settle."""
        return self.rows // 3

    @property
    def shift(self) -> int:
        """The bits that a sum of ticks drops, to fit a word."""
        return MEAN.bits + self.row_ticks.bit_length() - 1 - WORD_BITS


LONG_RECORDING = Recording(slots=4, rows=512)


def rows_of(recording: Recording, ticks: Words) -> Words:
    """The recorder's twin: whole rows of ROW, from the same columns at each tick."""
    whole = len(ticks) // recording.row_ticks
    groups = ticks[: whole * recording.row_ticks].reshape(whole, recording.row_ticks, len(ROW))
    return np.hstack([groups[:, :, : len(MEANS)].sum(axis=1) >> recording.shift, groups[:, -1, len(MEANS) :]])


def read_header(words: NDArray[np.uint16]) -> dict[str, int]:
    """From a slot's first rows."""
    values = unpack(HEADER, words.ravel().view("<u4")[None])[0]
    return {field.name: value for field, value in zip(HEADER, values.tolist(), strict=True)}


def read_rows(words: NDArray[np.uint16]) -> NDArray[np.int64]:
    return unpack(ROW, np.ascontiguousarray(words).view("<u4"))


def ring_order(header: dict[str, int]) -> list[int]:
    """The rows that are whole, oldest first."""
    older = range(header["next_row"] + 1, header["rows"]) if header["wrapped"] else ()
    return [*older, *range(HEADER_ROWS, header["next_row"])]
