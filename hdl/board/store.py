"""Two banks of memory: the request being received, and the settings that the relay protects with."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory, ReadPort, WritePort
from amaranth.lib.wiring import In, Out

from ...golden.board.protocol import (
    HEADER_BYTES,
    REQUEST_BYTES,
    WRITE_BYTES,
    Command,
    Writes,
    request,
    sample_bytes,
    write_records,
)
from ...golden.errors import InputError
from ...golden.formats import Design
from ..stage import registered
from .framing import BYTES, VERDICT
from .memory_check import MemoryCheck


class Store(wiring.Component):
    """Nothing in a request is used until all of it has arrived, and new settings take over by swapping the banks.

    body, end: from the deframer.
    listening: a frame that overlaps a clock without it is dropped with no verdict.
    verdict: 1 for a sound frame with a header, which `sequence`, `command` and `empty` then describe.
    whole: with those that are staged, it has just the records that it claims.
    accept: the request is being carried out. STAGE keeps its records for the next one, and any other forgets them.
    keep: make the request the kept settings.
    play: start `records` on the kept settings (1) or on the request (0). `playing` is high from the next clock.
    upset: the kept settings have changed since they were kept.
    """

    def __init__(self, design: Design, power_up: Writes, bank_bytes: int = REQUEST_BYTES) -> None:
        self._sample_bytes, self._bank_bytes = sample_bytes(design), bank_bytes
        self._narrow_bytes = sample_bytes(design, wide=False)
        self._power_up = request(0, Command.LOAD, write_records(power_up))
        if len(self._power_up) > bank_bytes:
            raise InputError(f"the settings take {len(self._power_up)} bytes, and this board holds {bank_bytes}")
        record = data.StructLayout({"bits": 8 * max(self._sample_bytes, WRITE_BYTES), "first": 1, "last": 1})
        super().__init__(
            {
                "body": In(BYTES),
                "end": In(VERDICT),
                "listening": In(1),
                "verdict": Out(VERDICT),
                "sequence": Out(8),
                "command": Out(8),
                "empty": Out(1),
                "whole": Out(1),
                "accept": In(1),
                "keep": In(1),
                "play": In(stream.Signature(1, always_ready=True)),
                "playing": Out(1),
                "upset": Out(1),
                "records": Out(stream.Signature(record)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The count of writes is in the memory too, so that power-up settings change no logic, and hence no timing.
        m.submodules.memory = memory = Memory(shape=8, depth=2 * self._bank_bytes, init=self._power_up)
        # A reset leaves the memory as it is, so it must not forget which bank is which.
        kept_bank = Signal(reset_less=True)
        with m.If(self.keep):
            m.d.sync += kept_bank.eq(~kept_bank)
        self._receive(m, memory.write_port(), ~kept_bank)
        self._play(m, memory.read_port(), kept_bank)
        return m

    def _record_bytes(self, command: Signal) -> Signal:
        narrow = Mux(command == Command.FEED, self._narrow_bytes, WRITE_BYTES)
        return Mux(command == Command.FEED_WIDE, self._sample_bytes, narrow)

    def _receive(self, m: Module, port: WritePort, bank: Signal) -> None:
        # Records go after those that are staged, so a spoilt frame cannot harm them.
        position, count = Signal(range(self._bank_bytes + 1)), Signal(range(self._bank_bytes // WRITE_BYTES + 1))
        staged_position, staged_count = Signal.like(position, init=HEADER_BYTES), Signal.like(count)
        with m.If(self.accept):
            staging = self.command == Command.STAGE
            m.d.sync += [staged_position.eq(Mux(staging, position, HEADER_BYTES)), staged_count.eq(count * staging)]

        header, claimed, heard = Signal(8 * HEADER_BYTES), Signal(16), Signal(range(HEADER_BYTES + 1))
        within, dropped, too_long = Signal(range(self._sample_bytes + WRITE_BYTES)), Signal(), Signal()
        has_header = heard[-1]
        m.d.comb += Cat(self.sequence, self.command, claimed).eq(header)
        # Bytes come slowly, so these are never stale when they are used.
        record_ends = registered(m, within + 1 == registered(m, self._record_bytes(self.command), "size"), "ends")
        m.d.sync += [self.whole.eq((count == claimed) & (within == 0) & ~too_long), self.empty.eq(claimed == 0)]

        m.d.sync += [port.addr.eq(Cat(Mux(has_header, position, heard)[:-1], bank)), port.data.eq(self.body.payload)]
        m.d.sync += [port.en.eq(0), self.verdict.valid.eq(0)]
        with m.If(self.body.valid):
            with m.If(dropped | ~self.listening):
                m.d.sync += dropped.eq(1)
            with m.Elif(~has_header):
                m.d.sync += [port.en.eq(1), header.eq(Cat(header[8:], self.body.payload)), heard.eq(heard + 1)]
                m.d.sync += [position.eq(staged_position), count.eq(staged_count), within.eq(0), too_long.eq(0)]
            with m.Elif(position[-1]):
                m.d.sync += too_long.eq(1)
            with m.Else():
                m.d.sync += [port.en.eq(1), position.eq(position + 1), within.eq(within + 1)]
                with m.If(record_ends):
                    m.d.sync += [within.eq(0), count.eq(count + 1)]
        with m.If(self.end.valid):
            m.d.sync += [
                self.verdict.valid.eq(self.listening & ~dropped),
                self.verdict.payload.eq(self.end.payload & has_header),
                Cat(heard, dropped).eq(0),
            ]

    def _play(self, m: Module, port: ReadPort, kept_bank: Signal) -> None:
        """A record shorter than `bits` stands in its top bytes."""
        record = self.records.payload
        cursor, bank = Signal(range(self._bank_bytes)), Signal()
        size, wanted = (Signal(range(len(record.bits) // 8 + 1), name=name) for name in ("record_size", "wanted"))
        remaining, in_header, landing = Signal(16), Signal(), Signal()
        m.submodules.check = check = MemoryCheck(len(cursor))
        m.d.comb += [
            check.free.eq(1),
            check.byte.eq(port.data),
            check.relearn.eq(self.keep),
            self.upset.eq(check.upset),
        ]
        m.d.comb += port.addr.eq(Mux(check.free, Cat(check.address, kept_bank), Cat(cursor, bank)))
        m.d.sync += landing.eq(0)
        with m.If(landing):
            m.d.sync += record.bits.eq(Cat(record.bits[8:], port.data))

        def unless_restarted() -> None:
            with m.If(self.play.valid):
                m.next = "start"

        with m.FSM():
            with m.State("idle"):
                unless_restarted()
            with m.State("start"):
                m.d.sync += [cursor.eq(0), wanted.eq(HEADER_BYTES), in_header.eq(1), self.records.valid.eq(0)]
                m.next = "gather"
            with m.State("gather"):
                m.d.comb += check.free.eq(0)
                m.d.sync += [cursor.eq(cursor + 1), wanted.eq(wanted - 1), landing.eq(1)]
                with m.If(wanted == 1):
                    m.next = "land"
                unless_restarted()
            with m.State("land"):
                m.d.sync += self.records.valid.eq(~in_header)
                m.next = "offer"
                unless_restarted()
            with m.State("offer"):
                with m.If(in_header):
                    m.d.sync += [remaining.eq(record.bits[-16:]), size.eq(self._record_bytes(record.bits[-24:-16]))]
                with m.If(in_header | self.records.ready):
                    m.d.sync += [record.first.eq(in_header), in_header.eq(0), self.records.valid.eq(0)]
                    m.next = "next"
                unless_restarted()
            with m.State("next"):
                m.d.sync += [wanted.eq(size), remaining.eq(remaining - 1), record.last.eq(remaining == 1)]
                m.next = "gather"
                with m.If(remaining == 0):
                    m.d.sync += self.playing.eq(0)
                    m.next = "idle"
                unless_restarted()
        with m.If(self.play.valid):
            m.d.sync += [bank.eq(kept_bank ^ ~self.play.payload), self.playing.eq(1), self.records.valid.eq(0)]
