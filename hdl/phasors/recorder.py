"""Writes six phasors as six log entries."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ...golden.phasors.recorder import input_fields, log_fields
from ...golden.settings import CHANNELS
from ..stage import layout, tick


class PhasorRecorder(wiring.Component):
    """Computes `golden.phasors.recorder.PhasorRecorder`."""

    def __init__(self, design: Design) -> None:
        super().__init__(
            {
                "strobe": In(1),
                "start": In(tick(layout(input_fields(design)))),
                "entry": Out(tick(layout(log_fields(design)))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        entry = self.entry.payload
        waiting = Signal(len(self.start.payload.as_value()) - 1, reset_less=True)
        phasor = Cat(entry.real, entry.imaginary)
        m.d.comb += phasor.eq(waiting)
        with m.If(self.strobe & self.start.valid):
            m.d.sync += [Cat(entry.before, waiting).eq(self.start.payload), entry.channel.eq(0), self.entry.valid.eq(1)]
        with m.Elif(self.strobe & self.entry.valid):
            m.d.sync += [
                waiting.eq(waiting[len(phasor) :]),
                entry.channel.eq(entry.channel + 1),
                self.entry.valid.eq(entry.channel != len(CHANNELS) - 1),
            ]
        return m
