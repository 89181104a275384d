"""Frames into the far end's reports, and whether they can be trusted."""

from typing import NamedTuple

import numpy as np

from ..formats import Design, Words
from ..page import Values
from ..stage import Flags, Hold, Ticks
from .frame import BODY_SYMBOLS, CAUSES, FRAME_SYMBOLS, FRONT, HEADER, decode
from .page import PAGE


class Received(NamedTuple):
    """A cause rises as `healthy` falls, or while it is low, and stays until `healthy` is back."""

    far: Ticks
    far_front: Words
    age: Words
    healthy: Flags
    silent: Flags
    corrupt: Flags
    late: Flags
    far_time_bad: Flags
    wrong_address: Flags


class LinkReceiver:
    """Judges a frame at the sample after its last symbol. `far`, `healthy` and the causes show that at the next.

    `far_front` and `age` follow one sample later, with a `Hold` of `far`.
    """

    def __init__(self, design: Design, words: Values) -> None:
        from . import kernel

        self._receive = kernel.receive
        self._state = kernel.first_state()
        self._body = np.zeros(BODY_SYMBOLS, np.uint8)
        self._settings = [int(words[register.name]) for register in PAGE.registers[1:]]
        self._front = Hold()

    def process(self, symbol: Ticks, time: Words, good: Flags) -> Received:
        most = len(symbol.at) // FRAME_SYMBOLS + 2
        at, bodies = np.empty(most, np.int64), np.empty((most, BODY_SYMBOLS), np.uint8)
        age, flags = np.empty(symbol.length, np.int64), np.empty((1 + len(CAUSES), symbol.length), np.bool_)
        inputs = [np.ascontiguousarray(part, np.int64) for part in (symbol.at, symbol.words, np.ravel(time))]
        trusted = np.ascontiguousarray(np.ravel(good), np.bool_)
        if not len(time) == len(good) == symbol.length:
            raise ValueError("symbol, time and good must cover the same samples")
        count = self._receive(self._state, self._body, *self._settings, *inputs, trusted, at, bodies, age, flags)
        fields = decode(bodies[:count])
        far = Ticks(at[:count], fields[:, len(HEADER) : -len(FRONT)], symbol.length)
        return Received(far, self._front.process(far.carrying(fields[:, -len(FRONT) :])), age, *flags)
