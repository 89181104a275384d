"""What a board can be asked to do, in the core's own words."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....golden.board.protocol import (
    HEADER_BYTES,
    LEAST_REQUEST_BYTES,
    LOST_SHIFT,
    Command,
    Identity,
    Status,
    Writes,
    sample_bytes,
    sample_records,
    split_words,
    write_records,
)
from ....golden.board.recording import PAGE_ROWS, ROW_WORDS
from ....golden.errors import InputError, ToolError
from ....golden.formats import Design
from ....golden.registers import ELEMENT_ID_BITS
from ....golden.signals import Limbs
from ....golden.substation.page import board_map_id
from .port import TIMEOUT_S, Port, Reply

_MOST_SAMPLES = 512
"""A frame's results then fill half of the board's reply, and leave the rest to the logs."""
_FEWEST_SAMPLES = 16
_WRITES_A_FRAME = 32
_MOST_READS = 100
"""Enough replies to empty full logs several times over."""


class Words(NamedTuple):
    """The arguments of `unpack_response`."""

    results: NDArray[np.uint32]
    logs: list[Limbs]
    lost: int


class Client:
    """An open port with a relay behind it. `status` is that of the last reply."""

    def __init__(self, device: str, timeout_s: float = TIMEOUT_S) -> None:
        self.port = Port(device, timeout_s)
        self._batch = _FEWEST_SAMPLES
        try:
            identity = Identity.decode(self._ask(Command.HELLO).body)
            if identity is None:
                raise ToolError(f"{device}: the board speaks another version of the protocol; run `linerelay build`")
            try:
                self.design = Design(identity.converter_bits, identity.coefficient_bits, identity.phasor_bits)
            except InputError as error:
                raise self._nonsense() from error
        except BaseException:
            self.port.close()
            raise
        self.identity = identity

    def close(self) -> None:
        self.port.close()

    @property
    def subscribes(self) -> bool:
        """Its samples come as sampled values."""
        return not (self.identity.map_id ^ board_map_id(self.design, True)) >> ELEMENT_ID_BITS

    def expect(self, design: Design, map_id: int) -> None:
        """Settings for another register map would be nonsense to the board."""
        if (self.design, self.identity.map_id) != (replace(design, element=None), map_id):
            raise ToolError(
                f"{self.port.device}: the board has register map {self.identity.map_id:08x} for {self.design}, not "
                f"{map_id:08x} for {design}; give the element that it was built with, if any, or program it again "
                "with this version's `linerelay build --program`"
            )

    def load(self, writes: Writes) -> None:
        """Protect with these settings, until the power is lost."""
        self._settle(Command.LOAD, writes)

    def start_feeding(self, writes: Writes) -> None:
        """Leave service, and start the core afresh with these settings."""
        self._settle(Command.TRIAL, writes)

    def resume(self) -> None:
        """End feeding, and go back to the settings of before, if there were any."""
        self._ask(Command.RESUME)

    def feed(self, samples: Limbs) -> Words:
        """Rows of `pack_stimulus`."""
        most = min(_MOST_SAMPLES, (LEAST_REQUEST_BYTES - HEADER_BYTES) // sample_bytes(self.design))
        bodies, done, idle = [], 0, 0
        while done < len(samples):
            resent = self.port.resent
            records = sample_records(self.design, samples[done : done + min(self._batch, most)])
            bodies.append(self._ask(Command.FEED_WIDE, records).body)
            taken = len(self._split(bodies[-1])[0])
            done, idle = done + taken, 0 if taken else idle + 1
            if taken > len(records) or idle > _MOST_READS:
                raise self._nonsense()
            # Frames grow while the line is clean.
            wanted = self._batch // 2 if self.port.resent > resent else self._batch * 5 // 4
            self._batch = min(max(wanted, _FEWEST_SAMPLES), most)
        return self._drain(bodies, len(samples))

    def read(self) -> Words:
        """Empty the logs."""
        return self._drain([self._ask(Command.READ_WIDE).body], 0)

    def recall(self, slot: int, page: int) -> NDArray[np.uint16]:
        """A page of the recorder's memory, row by row."""
        body = self._ask(Command.RECALL, write_records([(page, slot)])).body
        if len(body) != 2 * PAGE_ROWS * ROW_WORDS:
            raise self._nonsense()
        return np.frombuffer(body, "<u2").reshape(PAGE_ROWS, ROW_WORDS)

    def _settle(self, command: Command, writes: Writes) -> None:
        if not writes:
            raise InputError("there are no register writes to send; make them with `golden.registers.image`")
        records = write_records(writes)
        for staged in range(0, len(records), _WRITES_A_FRAME):
            stop = staged + _WRITES_A_FRAME
            self._ask(Command.STAGE if stop < len(records) else command, records[staged:stop], staged)

    def _drain(self, bodies: list[bytes], fed: int) -> Words:
        for _ in range(_MOST_READS):
            if not self.status & Status.MORE:
                results, logs = self._split(b"".join(bodies))
                if len(results) != fed:
                    break
                return Words(results, logs, int(self.status) >> LOST_SHIFT)
            bodies.append(self._ask(Command.READ_WIDE).body)
        raise self._nonsense()

    def _split(self, body: bytes) -> tuple[NDArray[np.uint32], list[Limbs]]:
        try:
            return split_words(body)
        except ValueError as error:
            raise self._nonsense() from error

    def _nonsense(self) -> ToolError:
        return ToolError(f"{self.port.device}: the board's replies make no sense; program it with `linerelay build`")

    def _ask(self, command: Command, records: Sequence[bytes] = (), staged: int = 0) -> Reply:
        reply = self.port.exchange(command, records, staged)
        self.status = reply.status
        if reply.status & Status.REFUSED:
            raise ToolError(
                f"{self.port.device}: the board refused {command.name}; if it was being fed, it has been reset or its "
                "button pressed, so start again"
            )
        return reply
