"""The word format and the operations that equations are made of."""

from enum import IntEnum
from typing import NamedTuple

WORD_BITS = 32
FRACTION_BITS = 20
ONE = 1 << FRACTION_BITS
"""Words span +-2048 in steps of about 1e-6. A flag is 0 or ONE. A count of ticks is in units of the last bit."""


class Op(IntEnum):
    """With p = a * b, rounded half up. Every result saturates, and all but COUNT report it when they do."""

    ADD = 0  # c + p
    SUBTRACT = 1  # c - p
    REDUCE = 2  # p - c
    SELECT = 3  # b if flag a, else c
    COUNT = 4  # c + b if flag a, else 0
    MAX = 5  # max(p, c)
    MIN = 6  # min(p, c)
    ABOVE = 7  # p > c
    BELOW = 8  # p < c
    FRACTION = 9  # c - floor(c)
    READ = 10  # input[port] * b + c
    LOAD = 11  # what history[port] took floor(c) ticks ago
    STORE = 12  # c, which history[port] takes


class Step(NamedTuple):
    """Operands and result are slots: each is written once a tick, or never."""

    op: Op
    result: int
    a: int
    b: int
    c: int
    port: int = 0


class Format(NamedTuple):
    """A word narrower than the datapath's, at a port or in a history. One bit means a flag."""

    bits: int
    fraction: int = 0

    @property
    def shift(self) -> int:
        return FRACTION_BITS - self.fraction


FLAG = Format(1)
WORD = Format(WORD_BITS, FRACTION_BITS)
