"""A block of the core's inputs and outputs, and how they pack into the gateware's words."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .formats import Design, Words
from .logs import log_fields
from .ports import COMMANDS, COMMANDS_AT, CONTACTS, PULSE, STAMP_BITS, SYMBOL, codes
from .stage import Field, Flags, Ticks

Limbs = NDArray[np.uint32]
"""Wide words, a row each, in pieces of 32 bits with the lowest first."""


@dataclass(frozen=True)
class Stimulus:
    codes: Words
    pulses: Ticks
    symbols: Ticks
    reset_trip: Flags | None = None
    contacts: Flags | None = None
    """A column for each of CONTACTS."""


def contacts(length: int, closed: ArrayLike | None = None, **others: ArrayLike) -> Flags:
    """`closed` is the three poles' 52a contacts, once or for each sample. `others` go by their names in CONTACTS.

    >>> contacts(1, (False, True, True), block_reclose=True).astype(int)
    array([[1, 1, 0, 0, 0, 1, 0, 0]])
    """
    given = np.zeros((len(CONTACTS), length), np.bool_).T
    if closed is not None:
        given[:, 0], given[:, 1:4] = True, np.logical_not(closed)
    for name, level in others.items():
        given[:, CONTACTS.index(name)] = level
    return given


@dataclass(frozen=True)
class Response:
    """Each log has a row an entry: the sample count, then that log's fields."""

    trip: Flags
    pickup: Flags
    healthy: Flags
    symbols: Ticks
    events: Words
    fronts: Words
    phasors: Words
    lost: int
    commands: Flags
    """A column for each of COMMANDS."""

    @property
    def trip_poles(self) -> Flags:
        return self.commands[:, :3]

    @property
    def retrip_poles(self) -> Flags:
        return self.commands[:, COMMANDS.index("retrip_a") :]

    @property
    def close(self) -> Flags:
        return self.commands[:, COMMANDS.index("close")]

    @property
    def breaker_failure(self) -> Flags:
        return self.commands[:, COMMANDS.index("breaker_failure")]

    @property
    def lockout(self) -> Flags:
        return self.commands[:, COMMANDS.index("lockout")]


def pack(fields: Sequence[Field], columns: Sequence[Words]) -> Limbs:
    """Fields of up to 32 bits, the first in the lowest bits."""
    limbs = np.zeros((-(-sum(field.bits for field in fields) // 32), len(columns[0])), np.uint32)
    position = 0
    for field, column in zip(fields, columns, strict=True):
        word = column.astype(np.uint32) & np.uint32((1 << field.bits) - 1)
        limb, shift = divmod(position, 32)
        limbs[limb] |= word << np.uint32(shift)
        if shift + field.bits > 32:
            limbs[limb + 1] |= word >> np.uint32(32 - shift)
        position += field.bits
    return np.ascontiguousarray(limbs.T)


def unpack(fields: Sequence[Field], limbs: Limbs) -> NDArray[np.int64]:
    """The inverse of `pack`: a column for each field."""
    columns = np.empty((len(limbs), len(fields)), np.int64)
    if not len(limbs):
        return columns
    wide = np.zeros((len(limbs), limbs.shape[1] + 1), np.int64)
    wide[:, :-1] = limbs
    position = 0
    for index, field in enumerate(fields):
        limb, shift = divmod(position, 32)
        word = (wide[:, limb] >> shift | wide[:, limb + 1] << 32 - shift) & (1 << field.bits) - 1
        columns[:, index] = word - (word >> field.bits - 1 << field.bits) if field.signed else word
        position += field.bits
    return columns


def pack_stimulus(design: Design, stimulus: Stimulus) -> Limbs:
    """The payloads of the core's `sample` port."""
    length = len(stimulus.codes)
    fields, columns = list(codes(design)), list(stimulus.codes.T)
    for ticks, parts in ((stimulus.pulses, PULSE), (stimulus.symbols, SYMBOL)):
        dense = np.zeros((1 + len(parts), length), np.uint32)
        dense[0, ticks.at] = 1
        dense[1:, ticks.at] = ticks.words.T
        fields += [Field("valid", 1), *parts]
        columns += list(dense)
    reset = np.zeros(length, np.bool_) if stimulus.reset_trip is None else stimulus.reset_trip
    given = (
        np.zeros(length, np.uint8) if stimulus.contacts is None else stimulus.contacts @ (1 << np.arange(len(CONTACTS)))
    )
    return pack([*fields, Field("reset_trip", 1), Field("contacts", len(CONTACTS))], [*columns, reset, given])


def unpack_response(design: Design, results: NDArray[np.uint32], logs: Sequence[Limbs], lost: int) -> Response:
    """From the payloads of the core's `result` port, and the entries of its three logs."""
    at = np.flatnonzero(results & 8)
    symbols = Ticks(at, unpack(SYMBOL, (results[at, None] >> 4).astype(np.uint32)), len(results))
    events, fronts, phasors = (
        unpack([Field("stamp", STAMP_BITS), *fields], entries)
        for fields, entries in zip(log_fields(design), logs, strict=True)
    )
    commands = np.array([results >> COMMANDS_AT + bit & 1 > 0 for bit in range(len(COMMANDS))]).T
    return Response(results & 1 > 0, results & 2 > 0, results & 4 > 0, symbols, events, fronts, phasors, lost, commands)
