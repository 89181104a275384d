"""From 1 MHz to 25 kHz, by plain sums."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..golden.decimator import FIELDS, TICK_SAMPLES, dropped_bits, near_zero_bits
from ..golden.formats import Design
from ..golden.ports import codes
from ..golden.settings import CHANNELS
from .arithmetic import fits
from .stage import layout, registered, tick


class Decimator(wiring.Component):
    """Computes `golden.decimator.Decimator`. The payload of `result` stands until the next one."""

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__(
            {
                "strobe": In(1),
                "samples": In(layout(codes(design))),
                "clipped": In(1),
                "result": Out(tick(layout(FIELDS))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        dropped = dropped_bits(self._design)
        position, started = Signal(range(TICK_SAMPLES)), Signal()
        first, middle = registered(m, position == 0, "first"), registered(m, position == TICK_SAMPLES // 2, "middle")
        clipped = Signal()
        updates, results, still = [], [self.result.payload.clipped.eq(clipped)], []
        for name in CHANNELS:
            sample = self.samples[name]
            total = Signal(signed(self._design.converter_bits + 6), name=f"{name}_sum")
            before, unmoved = Signal.like(sample, name=f"{name}_before"), Signal(name=f"{name}_still")
            same = registered(m, (sample == before) & ~fits(sample, near_zero_bits(self._design)), f"{name}_same")
            # A sum starts from half of its last kept bit, which rounds it.
            start = 1 << dropped - 1 if dropped > 0 else 0
            updates += [total.eq(Mux(first, start, total) + sample), before.eq(sample)]
            updates += [unmoved.eq(same & (first | unmoved))]
            results.append(self.result.payload[name].eq(total.shift_right(dropped)))
            still.append(unmoved)
            if name.startswith("v"):
                early = Signal.like(self.result.payload[name], name=f"{name}_early")
                with m.If(self.strobe & middle):
                    m.d.sync += early.eq(total.shift_right(dropped))
                results.append(self.result.payload[f"early_{name}"].eq(early))

        with m.If(self.strobe):
            m.d.sync += [
                *updates,
                position.eq(Mux(position == TICK_SAMPLES - 1, 0, position + 1)),
                started.eq(1),
                clipped.eq(self.clipped | (clipped & ~first)),
                self.result.valid.eq(first & started),
            ]
            with m.If(first & started):
                m.d.sync += [
                    *results,
                    self.result.payload.voltage_still.eq(Cat(still[:3]).any()),
                    self.result.payload.current_still.eq(Cat(still[3:]).any()),
                ]
        return m
