"""Reports into frames."""

import numpy as np

from ..formats import Design, Words, saturate
from ..page import Values
from ..ports import SYMBOL
from ..stage import Flags, Ticks
from .echo import COUNTS
from .frame import ECHO, FIELDS, FRAME_SYMBOLS, FRONT, HEADER, REPORT, SEND_SAMPLES, STAMP_SHIFT, WORD_BITS, encode


class LinkSender:
    """Sends each report, with the other inputs as they stand at its sample, a symbol a sample.

    A report that comes before the last one's frame is out cuts that frame short.
    """

    def __init__(self, design: Design, words: Values) -> None:
        self._address = words["address"]
        self._waiting, self._count = Ticks.none(len(SYMBOL), 0), 0

    def process(self, report: Ticks, front: Words, time: Words, good: Flags, far_lead: Words, hears: Flags) -> Ticks:
        at, symbols = self._waiting.at, self._waiting.words
        if len(report.at):
            starts = report.at + SEND_SAMPLES
            kept = np.searchsorted(at, starts[0])
            fields, counts = self._fields(report, front, time, good), report.at + self._count
            fields[:, -len(ECHO) :] = np.column_stack([counts, counts + far_lead[report.at], hears[report.at]])
            new_at, new_symbols = _serialize(starts, encode(fields))
            at, symbols = np.concatenate([at[:kept], new_at]), np.concatenate([symbols[:kept], new_symbols])
        self._count = (self._count + report.length) % COUNTS
        due = np.searchsorted(at, report.length)
        self._waiting = Ticks(at[due:] - report.length, symbols[due:], 0)
        return Ticks(at[:due], symbols[:due], report.length)

    def _fields(self, report: Ticks, front: Words, time: Words, good: Flags) -> Words:
        fields = np.empty((len(report.at), len(FIELDS)), np.int64)
        fields[:, 0] = np.ravel(time[report.at]) >> STAMP_SHIFT
        fields[:, 1] = self._address
        fields[:, 2] = np.ravel(good[report.at])
        words = report.words
        fields[:, len(HEADER) : len(HEADER) + len(REPORT)] = (
            saturate(np.rint(words), WORD_BITS) if words.dtype.kind == "f" else words
        )
        fields[:, -len(FRONT) - len(ECHO) : -len(ECHO)] = np.rint(front[report.at])
        return fields


def _serialize(starts: Words, frames: Words) -> tuple[Words, Words]:
    at = starts[:, None] + np.arange(FRAME_SYMBOLS)
    symbols = np.zeros((*at.shape, len(SYMBOL)), np.int64)
    symbols[:, :, 0] = frames
    symbols[:, 0, 1] = 1
    cut = at[:-1] >= starts[1:, None]
    if cut.any():
        sent = np.vstack([~cut, np.ones(FRAME_SYMBOLS, np.bool_)])
        return at[sent], symbols[sent]
    return at.ravel(), symbols.reshape(-1, len(SYMBOL))
