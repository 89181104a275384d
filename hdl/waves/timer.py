"""The single-ended polarity and timer machine."""

from amaranth import Module, Signal
from amaranth.lib.wiring import In, Out

from ...golden.waves.words import SPIKE, TIMER, TIMER_BITS
from ..stage import layout, tick
from .parts import WaveStage


class EchoTimer(WaveStage):
    """Idle while `timing` is low. Otherwise each strobe ends the timing or raises `count` toward `longest_echo`."""

    def __init__(self) -> None:
        super().__init__(spikes=In(tick(layout(SPIKE))), timer=Out(tick(layout(TIMER))))
        self.timing = Signal()
        self.count = Signal(TIMER_BITS)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        polarities = self.spikes.payload.polarities
        first = Signal.like(polarities)
        echo = self.spikes.valid & (polarities & first).any()
        m.d.comb += self.timer.payload.eq(self.count)
        with m.If(self.strobe):
            m.d.sync += self.timer.valid.eq(self.timing & echo)
            with m.If(~self.timing):
                with m.If(self.spikes.valid):
                    m.d.sync += [self.timing.eq(1), self.count.eq(1), first.eq(polarities)]
            with m.Elif(echo | (self.count >= self.settings.longest_echo)):
                m.d.sync += self.timing.eq(0)
            with m.Else():
                m.d.sync += self.count.eq(self.count + 1)
        return m
