"""The trip logic: the rules of `trip`, the control of `bay`, and the event log's entries."""

from copy import copy
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .bay.control import ALL, SAMPLES_PER_MS, SHOWN, Control, Sensed, step
from .clock import TIME_BITS, TIME_FRACTION
from .formats import Design, Words
from .page import Values
from .ports import COMMANDS, ENTRY_BITS, STAMP_BITS
from .stage import Field, Flags, TickDelay, Ticks
from .trip import CONDITIONS, FAULT_TYPE, FINAL, FLAGS, RULES, SENSED, UNHEALTHY, mask

FIRST_ELEMENTS, FIRST_CONDITIONS, FIRST_NUMBER_BITS = 11, 24, 4
"""What the lowest 96 bits of an entry hold. Their places are a promise, so all that is declared later lies above."""
NUMBER_BITS = max(len(RULES).bit_length(), FIRST_NUMBER_BITS)

INPUTS = (*FLAGS, FAULT_TYPE)


class Status(NamedTuple):
    """`element` numbers the one that tripped. The last three have a bit for each of RULES, CONDITIONS and SHOWN."""

    fault_type: int = 0
    element: int = 0
    trip: int = 0
    elements: int = 0
    conditions: int = 0
    control: int = 0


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
    *_later("control", list(SHOWN), 0),
    *_later("element", [f"element_bit{bit}" for bit in range(NUMBER_BITS)], FIRST_NUMBER_BITS),
    *_later("elements", list(RULES), FIRST_ELEMENTS),
    *_later("conditions", list(CONDITIONS), FIRST_CONDITIONS),
)
STATUS = tuple(piece.field for piece in PIECES)
LOG_FIELDS = (Field("microsecond", TIME_BITS - TIME_FRACTION), *STATUS)
"""An entry is written whenever the status changes."""

if len({field.name for field in LOG_FIELDS}) < len(LOG_FIELDS):
    raise ValueError("each element and condition needs a name of its own, which is not that of a field of the log")
if STAMP_BITS + sum(field.bits for field in LOG_FIELDS) > ENTRY_BITS:
    raise ValueError(f"the elements and conditions no longer fit an entry of {ENTRY_BITS} bits")


def logged(status: Status) -> list[int]:
    """A word for each of STATUS."""
    return [getattr(status, part) >> lowest & (1 << field.bits) - 1 for field, part, lowest in PIECES]


def read_log(log: Words) -> tuple[NDArray[np.int64], NDArray[np.int64], dict[str, Flags]]:
    """From rows that end with STATUS: the fault types, the elements that tripped, and each state by its name."""
    bits: dict[str, list[NDArray[np.int64]]] = {part: [] for part in Status._fields}
    for piece, column in zip(PIECES, log[:, -len(PIECES) :].astype(np.int64).T, strict=True):
        bits[piece.part] += [column >> bit & 1 for bit in range(piece.field.bits)]
    types, elements = ((1 << np.arange(len(bits[part]))) @ np.array(bits[part]) for part in ("fault_type", "element"))
    columns = (column for part in ("conditions", "elements", "trip", "control") for column in bits[part])
    states = zip((*CONDITIONS, *RULES, "trip", *SHOWN), columns, strict=True)
    return types, elements, {name: column > 0 for name, column in states}


class Decision(NamedTuple):
    trip: Flags
    pickup: Flags
    healthy: Flags
    commands: Flags
    entry: Ticks


_RULES = [(mask(rule.needs), mask(rule.needs + rule.blocks)) for rule in RULES.values()]
_PHASES = [rule.phases and [FLAGS.index(flag) for flag in rule.phases] for rule in RULES.values()]
_FINAL = sum(1 << bit for bit, name in enumerate(RULES) if name in FINAL)
_SENSED = {name: [FLAGS.index(flag) for flag in flags] for name, flags in SENSED.items()}
_CONDITIONS = [mask(flags) for flags in CONDITIONS.values()]
_PICKUP, _READY, _UNHEALTHY = map(mask, (CONDITIONS["zone2_pickup"], CONDITIONS["ready"], UNHEALTHY))


def _word(flags: int, places: list[int]) -> int:
    return sum((flags >> place & 1) << bit for bit, place in enumerate(places))


class TripLogic:
    """Its outputs follow its inputs by one sample. A reset does not clear the latch while an element still trips.

    A bench may shorten the millisecond.
    """

    def __init__(self, design: Design, words: Values, samples_per_ms: int = SAMPLES_PER_MS) -> None:
        self._words = {name: np.asarray(word).tolist() for name, word in words.items()}
        self._samples_per_ms, self._samples = samples_per_ms, 0
        self._status, self._control = Status(), Control()
        self._entries = TickDelay(1)
        self._shown = 0

    def __deepcopy__(self, memo: object) -> Self:
        twin = copy(self)
        twin._entries = copy(self._entries)
        return twin

    def _apply(self, flags: int, fault_type: int, reset: bool) -> tuple[Status, Sensed, int]:
        """The rules: a status with the first element that trips, the control's inputs, and pickup and healthy."""
        elements = sum((flags & looked_at == needed) << bit for bit, (needed, looked_at) in enumerate(_RULES))
        conditions = sum(bool(flags & any_of) << bit for bit, any_of in enumerate(_CONDITIONS))
        tripping, named = elements & self._words["elements"], 0
        for bit, phases in enumerate(_PHASES):
            if tripping >> bit & 1:
                named |= _word(flags, phases) if phases else ALL
        words = {name: _word(flags, places) for name, places in _SENSED.items()}
        sensed = Sensed(tripping > 0, named, tripping & _FINAL > 0, reset, **words)
        lights = bool(tripping or flags & _PICKUP) << 1 | bool(flags & _READY and not flags & _UNHEALTHY) << 2
        return Status(fault_type, (tripping & -tripping).bit_length(), 0, elements, conditions), sensed, lights

    def _step(self, applied: Status, sensed: Sensed) -> None:
        self._control = control = step(self._control, sensed, self._words)
        element = (self._status if self._status.trip else applied).element if control.trips else 0
        self._status = applied._replace(element=element, trip=int(control.trips > 0), control=control.shown)

    def process(self, inputs: Ticks, time: NDArray[np.int64], reset: Flags) -> Decision:
        """`inputs` has a row of INPUTS for the first sample, and for each at which one of them changes."""
        changes = np.union1d(inputs.at, np.flatnonzero(reset[1:] != reset[:-1]) + 1).tolist()
        rows, period = inputs.standing(np.array(changes)), self._samples_per_ms
        packed = np.packbits(rows[:, :-1] > 0, axis=1, bitorder="little")
        levels, starts, at, entries = [self._shown], [0], [], []
        for sample, stop, flags, row in zip(changes, [*changes[1:], inputs.length], packed, rows, strict=True):
            applied, sensed, lights = self._apply(int.from_bytes(flags, "little"), int(row[-1]), bool(reset[sample]))
            rests: set[bool] = set()
            while sample < stop:
                status, control, wait = self._status, self._control, (-1 - self._samples - sample) % period
                self._step(applied, sensed if wait else sensed._replace(millisecond=1))
                if self._status != status:
                    at.append(sample)
                    entries.append((time[sample] >> TIME_FRACTION, *logged(self._status)))
                levels.append(self._status.trip | lights | self._status.control << 3)
                starts.append(sample + 1)
                # Once the control is at rest, only its inputs or its clock can move it; and then only its inputs.
                rests = rests | {wait > 0} if self._control == control else set()
                sample = stop if len(rests) == 2 else sample + (max(wait, 1) if rests else 1)
        self._samples, self._shown = self._samples + inputs.length, levels[-1]
        bits = np.array(levels) >> np.arange(3 + len(COMMANDS))[:, None] & 1 > 0
        shown = np.repeat(bits, np.diff(starts, append=inputs.length), axis=1)
        words = np.array(entries, np.int64).reshape(-1, len(LOG_FIELDS))
        entry = self._entries.process(Ticks(np.array(at, np.int64), words, inputs.length))
        return Decision(shown[0], shown[1], shown[2], shown[3:].T, entry)
