"""The register bank."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..golden.formats import Design
from ..golden.page import DATA_BITS
from ..golden.registers import BEGIN, START, setting_pages
from .stage import WRITE, page_layout, registered


class RegisterBank(wiring.Component):
    """Holds the pages that are not in a stage's own memory, a port each, and says when all are valid.

    `valid` falls two clocks after any write. It rises two clocks after a `start` that ends an image with at least the
    table's number of words and the right sum.
    """

    def __init__(self, design: Design) -> None:
        self._words = sum(page.size for page in setting_pages(design))
        self.pages = [page for page in setting_pages(design) if not page.in_ram]
        ports = {page.name: Out(page_layout(page)) for page in self.pages}
        super().__init__({"write": In(WRITE), "valid": Out(1), **ports})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        writes = Signal()
        m.d.sync += writes.eq(self.write.valid)
        word = registered(m, self.write.payload.data, "word")
        term = registered(m, (self.write.payload.address + self.write.payload.data)[:DATA_BITS], "term")
        begins, starts = (registered(m, self.write.payload.address == at, f"at{at}") for at in (BEGIN, START))

        total = Signal(DATA_BITS)
        missing = Signal(range(self._words + 1), init=self._words)
        with m.If(writes):
            m.d.sync += self.valid.eq(starts & (missing == 0) & (word == total))
            with m.If(begins | starts):
                m.d.sync += [total.eq(0), missing.eq(self._words)]
            with m.Else():
                m.d.sync += [total.eq(total + term), missing.eq(missing - (missing != 0))]

        # Each word lies near its stage, so its enable is decoded first and travels there alone.
        for page in self.pages:
            for first, register in page.addresses():
                held = getattr(self, page.name)[register.name]
                for index in range(register.count):
                    chosen = Signal(name=f"chosen{first + index:03x}")
                    m.d.sync += chosen.eq(self.write.valid & (self.write.payload.address == first + index))
                    with m.If(chosen):
                        m.d.sync += (held if register.count == 1 else held[index]).eq(word)
        return m
