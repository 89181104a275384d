"""The gateware of `golden.link.sender`."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.clock import TIME_BITS
from ...golden.formats import Design
from ...golden.link.frame import BODY_SYMBOLS, COUNT_BITS, FRAME_SYMBOLS, FRONT, REPORT, STAMP_SHIFT
from ...golden.link.page import PAGE
from ...golden.ports import SYMBOL
from ..stage import layout, page_layout, registered, tick
from .frame import BODY, CRC


class LinkSender(wiring.Component):
    """Computes `golden.link.LinkSender`. A frame's first symbol stands two samples after its report."""

    def __init__(self, design: Design) -> None:
        super().__init__(
            {
                "strobe": In(1),
                "settings": In(page_layout(PAGE)),
                "report": In(tick(layout(REPORT))),
                "front": In(layout(FRONT)),
                "time": In(TIME_BITS),
                "good": In(1),
                "far_lead": In(COUNT_BITS),
                "hears": In(1),
                "symbol": Out(tick(layout(SYMBOL))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC.create()
        body = Signal(BODY.size, reset_less=True)
        sent = Signal(range(FRAME_SYMBOLS + 1), init=FRAME_SYMBOLS)
        first = registered(m, sent == 0, "first")
        in_body = registered(m, sent < BODY_SYMBOLS, "in_body")
        sending = registered(m, sent != FRAME_SYMBOLS, "sending")
        check = registered(m, crc.crc.word_select((sent - BODY_SYMBOLS)[:2], 8), "check")
        count = Signal(COUNT_BITS)
        echo = Cat(count, registered(m, (count + self.far_lead)[:COUNT_BITS], "echo"), self.hears)
        m.d.comb += [crc.data.eq(body[:8]), crc.start.eq(self.strobe & first), crc.valid.eq(self.strobe & in_body)]

        with m.If(self.strobe):
            m.d.sync += [
                count.eq(count + 1),
                self.symbol.valid.eq(sending),
                self.symbol.payload.first.eq(first),
                self.symbol.payload.byte.eq(Mux(in_body, body[:8], check)),
            ]
            with m.If(self.report.valid):
                header = Cat(self.time[STAMP_SHIFT:], self.settings.address, self.good)
                m.d.sync += [body.eq(Cat(header, self.report.payload, self.front, echo)), sent.eq(0)]
            with m.Else():
                m.d.sync += [body.eq(body[8:]), sent.eq(sent + sending)]
        return m
