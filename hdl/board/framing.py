"""The twins of `golden.board.framing`."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from ...golden.board.framing import CHECK_BYTES, ESCAPE, FLAG, FLIP
from ..stage import registered

BYTES = stream.Signature(8, always_ready=True)
BODY = stream.Signature(data.StructLayout({"byte": 8, "last": 1}))
VERDICT = stream.Signature(1, always_ready=True)
"""Valid as a frame ends, with 1 if it is sound."""


class Framer(wiring.Component):
    def __init__(self) -> None:
        super().__init__({"body": In(BODY), "line": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=8).create()
        byte, last, checks = Signal(8), Signal(), Signal(range(CHECK_BYTES + 1))
        m.d.comb += crc.data.eq(byte)
        m.d.sync += [crc.valid.eq(0), crc.start.eq(0)]

        with m.If(self.line.ready):
            m.d.sync += self.line.valid.eq(0)

        def emit(state: str, value: Signal | int, then: str) -> None:
            with m.State(state), m.If(~self.line.valid):
                m.d.sync += [self.line.valid.eq(1), self.line.payload.eq(value)]
                m.next = then

        with m.FSM():
            with m.State("idle"), m.If(self.body.valid):
                m.d.sync += [crc.start.eq(1), checks.eq(0)]
                m.next = "open"
            emit("open", FLAG, "take")
            with m.State("take"):
                m.d.comb += self.body.ready.eq(1)
                with m.If(self.body.valid):
                    m.d.sync += [byte.eq(self.body.payload.byte), last.eq(self.body.payload.last), crc.valid.eq(1)]
                    m.next = "sort"
            with m.State("sort"):
                m.next = "plain"
                with m.If(byte.matches(FLAG, ESCAPE)):
                    m.next = "escape"
            emit("escape", ESCAPE, "flipped")
            emit("flipped", byte ^ FLIP, "next")
            emit("plain", byte, "next")
            with m.State("next"):
                with m.If(~last):
                    m.next = "take"
                with m.Elif(checks == CHECK_BYTES):
                    m.next = "close"
                with m.Else():
                    m.d.sync += [byte.eq(crc.crc.word_select(checks[:2], 8)), checks.eq(checks + 1)]
                    m.next = "sort"
            emit("close", FLAG, "idle")
        return m


class Deframer(wiring.Component):
    """Takes a byte at most every fourth clock. `body` lags by the CRC's length, so that the CRC never shows there."""

    def __init__(self) -> None:
        super().__init__({"line": In(BYTES), "body": Out(BYTES), "end": Out(VERDICT)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=8).create()
        matches = registered(m, crc.match_detected, "matches")
        held, count = Signal(8 * CHECK_BYTES), Signal(CHECK_BYTES + 1)  # `count` is a thermometer.
        escaped = Signal()
        m.d.comb += crc.data.eq(held[-8:])
        m.d.sync += [crc.valid.eq(0), crc.start.eq(0), self.body.valid.eq(0), self.end.valid.eq(0)]

        arrived, byte = registered(m, self.line.valid, "arrived"), registered(m, self.line.payload, "byte")
        is_flag = registered(m, self.line.payload == FLAG, "is_flag")
        is_escape = registered(m, self.line.payload == ESCAPE, "is_escape")
        with m.If(arrived):
            m.d.sync += escaped.eq(0)
            with m.If(is_flag):
                m.d.sync += [
                    self.end.valid.eq(count[0] | escaped),
                    self.end.payload.eq(matches & count[-1] & ~escaped),
                    count.eq(0),
                    crc.start.eq(1),
                ]
            with m.Elif(is_escape & ~escaped):
                m.d.sync += escaped.eq(1)
            with m.Else():
                m.d.sync += [
                    Cat(self.body.payload, held).eq(Cat(held, byte ^ escaped * FLIP)),
                    self.body.valid.eq(count[-2]),
                    count.eq(Cat(1, count)),
                    crc.valid.eq(1),
                ]
        return m
