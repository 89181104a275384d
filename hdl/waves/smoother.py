"""The differentiator-smoother, and the strength of the wave that it shows."""

from amaranth import Cat, Module, Mux
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ...golden.waves.smoother import LARGEST_PAIR, WEIGHT_FRACTION_BITS
from ...golden.waves.words import MODES, PAIR_BITS, SCALE_BITS, SIZE_BITS, STEP_BITS, STRENGTH, modal
from ..arithmetic import narrow
from ..stage import layout, registered
from .parts import WaveStage, less


class Smoother(WaveStage):
    def __init__(self, design: Design) -> None:
        self._spare_bits = design.converter_bits - SCALE_BITS
        super().__init__(
            modes=In(layout(modal(design.converter_bits + 1))),
            pairs=Out(layout(modal(PAIR_BITS))),
            steps=Out(layout(modal(STEP_BITS))),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name in MODES:
            mode = self.modes[name]
            pair = narrow(mode + self.earlier(m, mode, f"{name}_1"), self._spare_bits)
            if self._spare_bits > 0:
                pair = registered(m, pair, f"{name}_pair")
                pair = Mux(pair > LARGEST_PAIR, LARGEST_PAIR, Mux(pair < -LARGEST_PAIR, -LARGEST_PAIR, pair))
            before = self.earlier(m, self.earlier(m, self.pairs[name], f"{name}_pair_1"), f"{name}_pair_2")
            four = old = registered(m, self.pairs[name] + before, f"{name}_four")
            for age in range(1, 5):
                old = self.earlier(m, old, f"{name}_four_{age}")
            with m.If(self.strobe):
                m.d.sync += [self.pairs[name].eq(pair), self.steps[name].eq(four - old)]
        return m


class Strength(WaveStage):
    """Holds the path's two multipliers."""

    def __init__(self) -> None:
        super().__init__(steps=In(layout(modal(STEP_BITS))), strength=Out(layout(STRENGTH)))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        weighted = []
        for name in MODES[:2]:
            product = registered(m, self.steps[name] * self.settings.voltage_weight, f"{name}_product")
            # The weight is under 1, so the word does not grow.
            weighted.append(registered(m, narrow(product, WEIGHT_FRACTION_BITS)[:STEP_BITS].as_signed(), name))
        amps = [self.steps.i_ab, self.steps.i_ac]
        sizes, sectors = [], []
        modes = zip([*weighted, weighted[1] - weighted[0]], [*amps, amps[1] - amps[0]], strict=True)
        for n, (voltage, current) in enumerate(modes):
            voltage, current = self.earlier(m, voltage, f"volts_{n}"), self.earlier(m, current, f"amps_{n}")
            # Ones' complement, and the two signs added back: smaller than `abs`.
            folded = [word[:-1] ^ word[-1].replicate(len(word) - 1) for word in (voltage, current)]
            size = registered(m, (Cat(1, folded[0]) + Cat(voltage[-1], folded[1]))[1:], f"folded_{n}") + current[-1]
            sizes.append(registered(m, size[:SIZE_BITS], f"size_{n}"))
            sectors.append(Mux(current[-1], n + 3, n))
        ab, ac, bc = sizes
        second, third = registered(m, less(ab, ac), "second"), registered(m, less(ab, bc) & less(ac, bc), "third")
        with m.If(self.strobe):
            for port, (of_ab, of_ac, of_bc) in ((self.strength.size, sizes), (self.strength.sector, sectors)):
                m.d.sync += port.eq(Mux(third, of_bc, Mux(second, of_ac, of_ab)))
        return m
