"""The aerial modes, and the wait after start-up."""

from amaranth import Module, Signal
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ...golden.ports import codes
from ...golden.waves.modes import ARMED_AT, LISTENING_AT
from ...golden.waves.words import MODES, modal
from ..stage import layout
from .parts import WaveStage


class Modes(WaveStage):
    def __init__(self, design: Design) -> None:
        super().__init__(samples=In(layout(codes(design))), modes=Out(layout(modal(design.converter_bits + 1))))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        with m.If(self.strobe):
            for name in MODES:
                quantity, _, first, second = list(name)
                m.d.sync += self.modes[name].eq(self.samples[quantity + first] - self.samples[quantity + second])
        return m


class Warmup(WaveStage):
    def __init__(self) -> None:
        super().__init__(listening=Out(1), armed=Out(1))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count = Signal(range(ARMED_AT + 1))
        with m.If(self.strobe & self.settings.enabled & ~self.armed):
            m.d.sync += [count.eq(count + 1), self.armed.eq(count == ARMED_AT - 1)]
            with m.If(count == LISTENING_AT - 1):
                m.d.sync += self.listening.eq(1)
        return m
