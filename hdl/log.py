"""A queue of log entries in block RAM."""

from amaranth import Module
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from ..golden.ports import ENTRY_BITS
from .stage import tick


class Log(wiring.Component):
    """Holds the lowest `bits` of `depth` entries. One can be read two clocks after its strobe.

    When it is full it keeps the oldest, drops the newcomer, and sets `lost` until reset.
    """

    def __init__(self, depth: int, bits: int = ENTRY_BITS) -> None:
        self._depth, self._bits = depth, bits
        super().__init__(
            {
                "strobe": In(1),
                "entry": In(tick(ENTRY_BITS)),
                "entries": Out(stream.Signature(ENTRY_BITS)),
                "lost": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = queue = fifo.SyncFIFOBuffered(width=self._bits, depth=self._depth)
        m.d.comb += [queue.w_en.eq(self.strobe & self.entry.valid), queue.w_data.eq(self.entry.payload)]
        entries = self.entries
        m.d.comb += [entries.valid.eq(queue.r_rdy), entries.payload.eq(queue.r_data), queue.r_en.eq(entries.ready)]
        with m.If(queue.w_en & ~queue.w_rdy):
            m.d.sync += self.lost.eq(1)
        return m
