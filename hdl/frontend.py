"""Corrects each converter's offset and gain, and flags a sample that is out of range."""

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..golden.formats import Design
from ..golden.frontend import GAIN_FRACTION_BITS, PAGE
from ..golden.ports import codes
from .arithmetic import fits, narrow, saturate
from .stage import layout, page_layout, registered


class FrontEnd(wiring.Component):
    """Computes `golden.frontend.FrontEnd`, one sample later."""

    def __init__(self, design: Design) -> None:
        self._bits = design.converter_bits
        super().__init__(
            {
                "strobe": In(1),
                "settings": In(page_layout(PAGE)),
                "codes": In(layout(codes(design))),
                "samples": Out(layout(codes(design))),
                "clipped": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        limit = 1 << self._bits - 1
        clipped = []
        for index, (name, _) in enumerate(self.codes.shape()):
            code = self.codes[name]
            centred = registered(m, code - self.settings.offsets[index], f"{name}_centred")
            scaled = registered(m, centred * self.settings.gains[index], f"{name}_scaled")
            corrected = registered(m, narrow(scaled, GAIN_FRACTION_BITS), f"{name}_corrected")
            clipped += [registered(m, code.matches(-limit, limit - 1), f"{name}_at_end"), ~fits(corrected, self._bits)]
            with m.If(self.strobe):
                m.d.sync += self.samples[name].eq(saturate(corrected, self._bits))
        with m.If(self.strobe):
            m.d.sync += self.clipped.eq(Cat(clipped).any())
        return m
