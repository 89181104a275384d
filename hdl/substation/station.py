"""All that stands between the Ethernet port and the core."""

from typing import Any

from amaranth import Cat, Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ...golden.ports import codes
from ...golden.substation.frames import Counted
from ...golden.substation.page import PAGE
from ..stage import WRITE, layout, page_layout
from ..timing import page_write
from .counters import Counters
from .inbox import RECEIVED, Inbox
from .publisher import RESULTS, SENT, Publisher
from .remote import VALUES, Remote
from .resampler import Resampler
from .samples import SampleDecoder
from .walker import Walker


class Station(wiring.Component):
    """Computes `golden.substation.station.Station`. `received` is in the domain `port`, and all else in `sync`.

    Members:

    write, running: the core's register bus. All but the counts is cleared while `running` is low.
    received, sent: frames, from and to the port.
    strobe: once a microsecond. `codes`, `hold`, `pulse` and `values` are the core's next sample.
    down, hurry: for the pacer. silent: a subscription has no live message.
    results: the core's outputs, to publish.
    chosen, count: reads a count.
    busy: something is under way. A simulation that waits for it gives the twin's very bits.
    """

    def __init__(self, design: Design, count_bits: int = 32) -> None:
        self._count_bits, self._bits, self.resampler = count_bits, design.converter_bits, Resampler(design)
        super().__init__(
            {
                "write": In(WRITE),
                "running": In(1),
                "received": In(RECEIVED),
                "sent": Out(SENT),
                "strobe": In(1),
                "codes": Out(layout(codes(design))),
                "values": Out(VALUES),
                **{name: Out(1) for name in ("hold", "pulse", "down", "hurry", "silent", "busy")},
                "results": In(RESULTS),
                "chosen": In(range(len(Counted))),
                "count": Out(count_bits),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.inbox = inbox = Inbox()
        m.submodules.walker = walker = Walker()
        m.submodules.counters = counters = Counters(self._count_bits)
        decoder, resampler = SampleDecoder(self._bits), self.resampler
        remote, publisher = Remote(), Publisher()
        settings, stopped = self._settings(m), Signal(init=1)
        m.d.sync += stopped.eq(~self.running)
        stages: dict[str, Any] = {"decoder": decoder, "resampler": resampler, "remote": remote, "publisher": publisher}
        for name, stage in stages.items():
            m.submodules[name] = ResetInserter(stopped)(stage)
            m.d.comb += stage.settings.eq(settings)

        wiring.connect(m, wiring.flipped(self.received), inbox.received)
        wiring.connect(m, inbox.message, walker.message)
        wiring.connect(m, walker.fields, decoder.fields, remote.fields)
        wiring.connect(m, decoder.sample, resampler.sample)
        wiring.connect(m, wiring.flipped(self.write), publisher.write)
        wiring.connect(m, wiring.flipped(self.results), publisher.results)
        wiring.connect(m, publisher.sent, wiring.flipped(self.sent))
        for name in ("codes", "hold", "pulse", "down", "hurry"):
            m.d.comb += getattr(self, name).eq(getattr(resampler, name))
        # What ends a frame takes some clocks to reach the resampler and the counts.
        lately = Signal(6)
        m.d.sync += lately.eq(Cat(inbox.busy | self.received.end, lately))
        m.d.comb += [
            walker.drop.eq(decoder.drop | remote.drop),
            resampler.strobe.eq(self.strobe),
            remote.strobe.eq(self.strobe),
            self.values.eq(remote.values),
            self.silent.eq(remote.silent),
            counters.counted.eq(inbox.counted | decoder.counted | resampler.counted | remote.counted),
            counters.chosen.eq(self.chosen),
            self.count.eq(counters.count),
            self.busy.eq(
                Cat(lately, inbox.busy, resampler.busy, counters.counted, counters.busy).any()
                | publisher.busy
                | self.sent.valid
            ),
        ]
        return m

    def _settings(self, m: Module) -> Signal:
        settings = Signal(page_layout(PAGE), reset_less=True)
        hit, offset, word = page_write(m, self.write, PAGE)
        for first, register in PAGE.addresses():
            for index in range(register.count):
                with m.If(hit & (offset == first - PAGE.base + index)):
                    held = settings[register.name]
                    m.d.sync += (held if register.count == 1 else held[index]).eq(word)
        return settings
