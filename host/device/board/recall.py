"""Reads the recorder's memory: the relay's present state, and waveforms in primary volts and amperes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ....golden import nameplate
from ....golden.board.recording import (
    COUNTERS,
    HEADER_ROWS,
    PAGE_ROWS,
    ROW,
    WORD_BITS,
    Recording,
    read_header,
    read_rows,
    ring_order,
)
from ....golden.decimator import FULL_SCALE
from ....golden.errors import ToolError
from ....golden.probe import MEANS
from .client import Client

_ATTEMPTS = 4


@dataclass(frozen=True)
class Slot:
    """A header, by the names of `golden.board.recording.HEADER`."""

    place: int
    header: dict[str, int]
    counters: dict[str, int]

    @property
    def recording(self) -> Recording:
        return Recording(self.header["slots"], self.header["rows"], self.header["row_ticks"])

    @property
    def frequency_hz(self) -> float:
        fractions = {register.name: register.fraction for register in nameplate.PAGE.registers}
        return float(self.header["hertz"] / 2 ** fractions["hertz"])

    @property
    def full_scales(self) -> NDArray[np.float64]:
        """Of the six channels."""
        return np.repeat([nameplate.number(self.header[name]) for name in ("volts", "amps")], 3)


@dataclass(frozen=True)
class Waveforms:
    """Rows of `golden.board.recording.ROW`, oldest first."""

    slot: Slot
    rows: NDArray[np.int64]

    def __getitem__(self, name: str) -> NDArray[np.int64]:
        return self.rows[:, [field.name for field in ROW].index(name)]

    @property
    def near(self) -> NDArray[np.float64]:
        return self._primary(self.rows[:, : len(MEANS) // 2])

    @property
    def far(self) -> NDArray[np.float64]:
        """NaN where the link was not healthy, at the row's end or at its start."""
        healthy = self["link_healthy"] > 0
        healthy[1:] &= healthy[:-1].copy()
        healthy[:1] &= healthy[1:2]
        return np.where(healthy[:, None], self._primary(self.rows[:, len(MEANS) // 2 : len(MEANS)]), np.nan)

    def _primary(self, words: NDArray[np.int64]) -> NDArray[np.float64]:
        return words * self.slot.full_scales / (FULL_SCALE * 2 ** (WORD_BITS - 1))


def read_slot(client: Client, place: int) -> Slot:
    words = client.recall(place, 0)
    header = read_header(words)
    return Slot(place, header, dict(zip(COUNTERS[: header["counters"]], words[HEADER_ROWS - 1].tolist(), strict=False)))


def read_slots(client: Client) -> tuple[Slot, list[Slot]]:
    """The running slot, and those that hold a trip, oldest first."""
    for _ in range(_ATTEMPTS):
        first = read_slot(client, 0)
        slots = [first, *(read_slot(client, place) for place in range(1, first.header["slots"]))]
        running = [slot for slot in slots if slot.header["slots"] and not slot.header["kept"]]
        # A trip between two requests leaves none, or two.
        if len(running) == 1:
            after = running[0].place + 1
            return running[0], [slot for slot in slots[after:] + slots[:after] if slot.header["kept"]]
    raise ToolError(f"{client.port.device}: the board's recorder makes no sense; program it with `linerelay build`")


def read_waveforms(client: Client, slot: Slot, latest: int | None = None) -> Waveforms:
    """All of a slot's rows, or only so many of the latest. A running slot's may be overwritten meanwhile."""
    order = ring_order(slot.header)[-latest if latest else 0 :]
    pages = {page: read_rows(client.recall(slot.place, page)) for page in dict.fromkeys(n // PAGE_ROWS for n in order)}
    rows = [pages[row // PAGE_ROWS][row % PAGE_ROWS] for row in order]
    return Waveforms(slot, np.array(rows, np.int64).reshape(-1, len(ROW)))
