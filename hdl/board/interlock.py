"""The one gate between the PC and the breaker. Everything that enters the core, or leaves it for a pin, passes here."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ..ports import CORE_LATENCY_CLOCKS, RESULT, sample_layout
from ..stage import WRITE

RESULTS = stream.Signature(RESULT, always_ready=True)
ORIGIN = data.StructLayout({"kept": 1, "first": 1, "last": 1})
"""Whether a write is one of the kept settings, and whether it begins or ends them."""


def samples(design: Design) -> wiring.Signature:
    return stream.Signature(sample_layout(design), always_ready=True)


class Interlock(wiring.Component):
    """`outputs` is all zero unless the relay is `in_service`, and then shows only the results of `live` samples.

    Any write or fed sample ends service, by the clock on which the core sees it. Service begins when the kept settings
    have gone in from first to last with nothing from the PC in between, since that clears the core.
    """

    def __init__(self, design: Design) -> None:
        super().__init__(
            {
                "live": In(samples(design)),
                "fed": In(samples(design)),
                "write": In(WRITE),
                "origin": In(ORIGIN),
                "core_sample": Out(samples(design)),
                "core_write": Out(WRITE),
                "core_result": In(RESULTS),
                "outputs": Out(RESULTS),
                "restoring": Out(1),
                "in_service": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        disturbed = self.fed.valid | self.write.valid
        admitted = self.live.valid & self.in_service & ~disturbed
        m.d.sync += [self.core_write.valid.eq(self.write.valid), self.core_write.payload.eq(self.write.payload)]
        m.d.sync += self.core_sample.valid.eq(self.fed.valid | admitted)
        with m.If(self.fed.valid | self.live.valid):
            m.d.sync += self.core_sample.payload.eq(Mux(self.fed.valid, self.fed.payload, self.live.payload))

        # A token follows each live sample through the core, so that no other sample's result can reach the pins.
        tokens = Signal(CORE_LATENCY_CLOCKS + 1)
        answered = tokens[-1] & self.core_result.valid
        m.d.sync += [tokens.eq(Cat(admitted, tokens)), self.outputs.valid.eq(answered)]
        with m.If(answered):
            m.d.sync += self.outputs.payload.eq(self.core_result.payload)

        with m.If(disturbed):
            unbroken = ~self.fed.valid & self.origin.kept & (self.origin.first | self.restoring)
            m.d.sync += [
                self.restoring.eq(unbroken & ~self.origin.last),
                self.in_service.eq(unbroken & self.origin.last),
                Cat(tokens, self.outputs.valid, self.outputs.payload).eq(0),
            ]
        return m
