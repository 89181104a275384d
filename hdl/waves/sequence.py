"""The sequence filters, and the spikes in their outputs."""

from amaranth import Array, Cat, Module, Signal
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ...golden.waves.sequence import GAP_SAMPLES, ROUNDING_CODES
from ...golden.waves.words import MODES, SPIKE, modal
from ..arithmetic import narrow
from ..stage import layout, registered, tick
from .parts import WaveStage, less

GROWTH_BITS = 3
"""The taps' magnitudes add up to 8 at most."""


class SequenceFilter(WaveStage):
    """The five-sample filters are the second difference, followed by (1, 0, 1) or (2, 3, 2)."""

    def __init__(self, design: Design) -> None:
        bits = design.converter_bits + 1
        super().__init__(modes=In(layout(modal(bits))), filtered=Out(layout(modal(bits + GROWTH_BITS))))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name in MODES:
            mode = self.modes[name]
            first = registered(m, mode - self.earlier(m, mode, f"{name}_1"), f"{name}_first")
            second = registered(m, first - self.earlier(m, first, f"{name}_first_1"), f"{name}_second")
            middle = self.earlier(m, second, f"{name}_second_1")
            outer = registered(m, second + self.earlier(m, middle, f"{name}_second_2"), f"{name}_outer")
            thrice = registered(m, middle + middle.shift_left(1), f"{name}_thrice")
            choices = Array([first, second, outer, outer.shift_left(1) + thrice])
            with m.If(self.strobe):
                m.d.sync += self.filtered[name].eq(choices[self.settings.sequence])
        return m


class Spikes(WaveStage):
    def __init__(self, design: Design) -> None:
        self._design = design
        filtered = layout(modal(design.converter_bits + 1 + GROWTH_BITS))
        super().__init__(filtered=In(filtered), armed=In(1), spikes=Out(tick(layout(SPIKE))))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        up, down = {}, {}
        for register, names in (("spike_volts", MODES[:2]), ("spike_amps", MODES[2:])):
            least = narrow(self.settings[register], 18 - self._design.converter_bits) + ROUNDING_CODES
            least = registered(m, least, register)
            for name in names:
                up[name] = registered(m, less(least, self.filtered[name]), f"{name}_up")
                down[name] = registered(m, (self.filtered[name] + least)[-1], f"{name}_down")
        pairs = list(zip(MODES[:2], MODES[2:], strict=True))
        paired = Cat((up[v] | down[v]) & (up[i] | down[i]) for v, i in pairs).any()
        polarities = Cat(Cat(up[v] & down[i], down[v] & up[i]) for v, i in pairs)
        quiet = Signal(GAP_SAMPLES)
        with m.If(self.strobe):
            m.d.sync += [
                quiet.eq(Cat(1, quiet)),
                self.spikes.valid.eq(quiet[-1] & polarities.any() & self.armed),
                self.spikes.payload.eq(polarities),
            ]
            with m.If(paired):
                m.d.sync += quiet.eq(0)
        return m
