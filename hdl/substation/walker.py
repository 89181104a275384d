"""Walks the tags of a frame, a byte a clock."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from ...golden.substation import frames
from ...golden.substation.frames import HEADER_BYTES, LENGTH_BITS
from .inbox import MESSAGE

FIELDS = wiring.Signature(
    {
        **{name: Out(1) for name in ("begin", "is_goose", "simulated", "more", "leaf", "inner", "closed", "broken")},
        "tag": Out(8),
        "size": Out(LENGTH_BITS),
        "number": Out(32),
        "crc": Out(32),
    }
)
"""`more` marks each byte of a value, which is then the lowest of `number`. `leaf` marks a value's end, with its last
four bytes in `number` and its CRC-32. `closed` and `broken` come at least a clock after the leaf before them."""

_TOP, _PDU, _ASDUS, _INNER = range(4)


class Walker(wiring.Component):
    """Computes `golden.substation.frames.walk`. `drop` ends the frame early. It never reads past a frame's end."""

    def __init__(self) -> None:
        super().__init__({"message": In(MESSAGE), "fields": Out(FIELDS), "drop": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        message, out, byte = self.message, self.fields, self.message.byte
        m.submodules.crc = crc = CRC32_ISO_HDLC(8).create()
        m.d.comb += [crc.data.eq(byte), out.crc.eq(crc.crc)]
        # Bytes left, with this one: in the innermost container, after it among the ASDUs, and in the value.
        left, outer, rest = (Signal(LENGTH_BITS) for _ in range(3))
        depth, high, header = Signal(2), Signal(LENGTH_BITS - 8), Signal(HEADER_BYTES)
        enters, closed, broken, overrun = Signal(), Signal(), Signal(), Signal()
        final = left == 1
        m.d.sync += [pulse.eq(0) for pulse in (out.begin, out.more, out.leaf, closed, broken, overrun, message.done)]
        m.d.sync += [out.closed.eq(closed), out.broken.eq(broken), left.eq(left - 1), rest.eq(rest - 1)]
        m.d.sync += [out.number.eq(Cat(byte, out.number)), header.eq(Cat(message.first, header))]

        def finish(mark: Signal | None) -> None:
            m.d.sync += [message.done.eq(1), *([] if mark is None else [mark.eq(1)])]
            m.next = "idle"

        def go(state: str, wrong: Value) -> None:
            """A fault shows a clock later, which keeps its test out of the state's logic."""
            m.d.sync += overrun.eq(wrong)
            m.next = state

        def end_leaf() -> None:
            m.d.sync += out.leaf.eq(1)
            with m.If(~final):
                m.next = "tag"
            with m.Elif(depth != _INNER):
                finish(broken)
            with m.Elif(out.is_goose | (outer == 0)):
                finish(closed)
            with m.Else():
                m.d.sync += [closed.eq(1), left.eq(outer), depth.eq(_ASDUS)]
                m.next = "tag"

        def sized(size: Value) -> None:
            m.d.comb += crc.start.eq(1)
            m.d.sync += [out.size.eq(size), rest.eq(size), out.number.eq(0), out.inner.eq(depth == _INNER)]
            with m.If(enters):
                go("tag", (size >= left) | (size == 0))
                with m.If(depth != _INNER):
                    m.d.sync += [left.eq(size), outer.eq(left + ~size[:LENGTH_BITS])]
                    m.d.sync += depth.eq(Mux(out.is_goose & (depth == _PDU), _INNER, depth + 1))
            with m.Elif(size == 0):
                end_leaf()
            with m.Else():
                go("value", size >= left)

        def stopped() -> None:
            with m.If(overrun | self.drop):
                m.d.sync += [pulse.eq(0) for pulse in (out.leaf, closed, overrun)]
                finish(broken)

        with m.FSM():
            with m.State("idle"), m.If(message.first):
                m.d.sync += [out.begin.eq(1), out.is_goose.eq(message.is_goose), depth.eq(_TOP)]
                m.next = "header"
            with m.State("header"):
                length = out.number[:16]
                with m.If(header[3]):
                    m.d.sync += [out.simulated.eq(byte[7]), left.eq(length - 5)]
                    go("header", (length > message.size) | (length < HEADER_BYTES + 2))
                with m.If(header[HEADER_BYTES - 2]):
                    m.next = "tag"
                with m.If(overrun):
                    finish(broken)
            with m.State("tag"):
                m.d.sync += out.tag.eq(byte)
                wanted = Signal(8)
                with m.Switch(depth):
                    for level, tags in {
                        _TOP: (frames.GOOSE_PDU, frames.SAMPLES_PDU),
                        _PDU: (frames.ALL_DATA, frames.ASDUS),
                        _ASDUS: (frames.ASDU, frames.ASDU),
                        _INNER: (frames.STRUCTURE, 0xFF),
                    }.items():
                        with m.Case(level):
                            m.d.comb += wanted.eq(Mux(out.is_goose, *tags))
                m.d.sync += enters.eq(byte == wanted)
                go("length", final | byte[:5].all() | depth.matches(_TOP, _ASDUS) & (byte != wanted))
                m.d.sync += high.eq(0)
                stopped()
            with m.State("length"):
                with m.If(byte[7] & byte[0]):
                    go("low", final | (byte != 0x81))
                with m.Elif(byte[7]):
                    go("high", final | (byte != 0x82))
                with m.Else():
                    sized(Cat(byte, high))
                stopped()
            with m.State("high"):
                m.d.sync += high.eq(byte)
                go("low", final | byte[len(high) :].any())
                stopped()
            with m.State("low"):
                sized(Cat(byte, high))
                stopped()
            with m.State("value"):
                m.d.comb += crc.valid.eq(1)
                m.d.sync += out.more.eq(1)
                with m.If(rest == 1):
                    end_leaf()
                stopped()
        return m
