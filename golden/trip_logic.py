"""The trip logic: the latch, and the event log's entries. `trip` has the rules that it applies."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .clock import TIME_BITS, TIME_FRACTION
from .formats import Design, Words
from .page import Values
from .stage import Delay, Field, Flags, TickDelay, Ticks
from .trip import CONDITIONS, FAULT_TYPE, FLAGS, RULES, UNHEALTHY, mask

FIRST_ELEMENTS, FIRST_CONDITIONS, FIRST_NUMBER_BITS = 11, 24, 4
"""What the lowest 96 bits of an entry hold. Their places are a promise, so all that is declared later lies above."""
NUMBER_BITS = max(len(RULES).bit_length(), FIRST_NUMBER_BITS)

INPUTS = (*FLAGS, FAULT_TYPE)


class Status(NamedTuple):
    """`element` is the number of the one that tripped. The last two have a bit for each of RULES and of CONDITIONS."""

    fault_type: int = 0
    element: int = 0
    trip: int = 0
    elements: int = 0
    conditions: int = 0


class Piece(NamedTuple):
    """A field of the log: the bits of one part of the status from `lowest` up."""

    field: Field
    part: str
    lowest: int = 0


def _later(part: str, names: list[str], first: int) -> list[Piece]:
    return [Piece(Field(name, 1), part, bit) for bit, name in enumerate(names) if bit >= first]


PIECES = (
    Piece(Field("fault_type", 4), "fault_type"),
    Piece(Field("element", FIRST_NUMBER_BITS), "element"),
    Piece(Field("trip", 1), "trip"),
    Piece(Field("elements", FIRST_ELEMENTS), "elements"),
    Piece(Field("conditions", FIRST_CONDITIONS), "conditions"),
    *_later("element", [f"element_bit{bit}" for bit in range(NUMBER_BITS)], FIRST_NUMBER_BITS),
    *_later("elements", list(RULES), FIRST_ELEMENTS),
    *_later("conditions", list(CONDITIONS), FIRST_CONDITIONS),
)
STATUS = tuple(piece.field for piece in PIECES)
LOG_FIELDS = (Field("microsecond", TIME_BITS - TIME_FRACTION), *STATUS)
"""An entry is written whenever the status changes."""

if len({field.name for field in LOG_FIELDS}) < len(LOG_FIELDS):
    raise ValueError("each element and condition needs a name of its own, which is not that of a field of the log")


def logged(status: Status) -> list[int]:
    """A word for each of STATUS."""
    return [getattr(status, part) >> lowest & (1 << field.bits) - 1 for field, part, lowest in PIECES]


def read_log(log: Words) -> tuple[NDArray[np.int64], NDArray[np.int64], dict[str, Flags]]:
    """From rows that end with STATUS: the fault types, the elements that tripped, and each state by its name."""
    bits: dict[str, list[NDArray[np.int64]]] = {part: [] for part in Status._fields}
    for piece, column in zip(PIECES, log[:, -len(PIECES) :].astype(np.int64).T, strict=True):
        bits[piece.part] += [column >> bit & 1 for bit in range(piece.field.bits)]
    types, elements = ((1 << np.arange(len(bits[part]))) @ np.array(bits[part]) for part in ("fault_type", "element"))
    states = zip((*CONDITIONS, *RULES, "trip"), (*bits["conditions"], *bits["elements"], *bits["trip"]), strict=True)
    return types, elements, {name: column > 0 for name, column in states}


class Decision(NamedTuple):
    trip: Flags
    pickup: Flags
    healthy: Flags
    entry: Ticks


_RULES = [(mask(rule.needs), mask(rule.needs + rule.blocks)) for rule in RULES.values()]
_CONDITIONS = [mask(flags) for flags in CONDITIONS.values()]
_PICKUP, _READY, _UNHEALTHY = map(mask, (CONDITIONS["zone2_pickup"], CONDITIONS["ready"], UNHEALTHY))


class TripLogic:
    """Its outputs follow its inputs by one sample. A reset does not clear the latch while an element still trips."""

    def __init__(self, design: Design, words: Values) -> None:
        self._enabled = words["elements"]
        self._status = Status()
        self._delay, self._entries = Delay(1), TickDelay(1)

    def _decide(self, flags: int, fault_type: int, reset: bool) -> tuple[bool, bool, bool]:
        """Moves the status on, and gives trip, pickup and healthy."""
        elements = sum((flags & looked_at == needed) << bit for bit, (needed, looked_at) in enumerate(_RULES))
        conditions = sum(bool(flags & any_of) << bit for bit, any_of in enumerate(_CONDITIONS))
        tripping = elements & self._enabled
        element, trip = self._status.element, self._status.trip
        if not trip or (reset and not tripping):
            element, trip = (tripping & -tripping).bit_length(), int(tripping > 0)
        self._status = Status(fault_type, element, trip, elements, conditions)
        return bool(trip), bool(tripping or flags & _PICKUP), bool(flags & _READY and not flags & _UNHEALTHY)

    def process(self, inputs: Ticks, time: NDArray[np.int64], reset: Flags) -> Decision:
        """`inputs` has a row of INPUTS for the first sample, and for each at which one of them changes."""
        changes = np.union1d(inputs.at, np.flatnonzero(reset[1:] != reset[:-1]) + 1)
        rows = inputs.standing(changes)
        packed = np.packbits(rows[:, :-1] > 0, axis=1, bitorder="little")
        levels, at, entries = [], [], []
        for sample, flags, fault_type in zip(changes.tolist(), packed, rows[:, -1].tolist(), strict=True):
            before = self._status
            levels.append(self._decide(int.from_bytes(flags, "little"), int(fault_type), reset[sample]))
            if self._status != before:
                at.append(sample)
                entries.append((time[sample] >> TIME_FRACTION, *logged(self._status)))
        trip, pickup, healthy = self._delay.process(np.repeat(levels, np.diff(changes, append=inputs.length), axis=0)).T
        words = np.array(entries, np.int64).reshape(-1, len(LOG_FIELDS))
        return Decision(trip, pickup, healthy, self._entries.process(Ticks(np.array(at, np.int64), words, len(trip))))
