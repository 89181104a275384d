"""A queue of log entries, which keeps the latest fault."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..golden.ports import ENTRY_BITS
from .stage import IN_LUTS, tick

_MOST_IN_LUTS = 64
HOLD_STEP_BITS = 12
"""A step is 4 ms: time for every log to begin its record of a fault, and less than any breaker needs to open."""
HOLD_STEPS = 32
"""131 ms, in which a breaker closes and the line's ringing dies away."""


class Log(wiring.Component):
    """Holds the lowest `bits` of `depth` entries, a power of two and one. One can be read two clocks after its strobe.

    When it is full it drops the oldest entry but the one on offer, and sets `lost` until reset. A record runs from an
    entry that `begins` one to the next, and never drops its own: one that is longer than the log loses its end.
    """

    def __init__(self, depth: int, bits: int = ENTRY_BITS) -> None:
        if depth < 3 or (depth - 1).bit_count() > 1:
            raise ValueError(f"a log holds a power of two entries and one more, not {depth}")
        self._depth, self._bits = depth, bits
        super().__init__(
            {
                "strobe": In(1),
                "entry": In(tick(ENTRY_BITS)),
                "begins": In(1),
                "entries": Out(stream.Signature(ENTRY_BITS)),
                "lost": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        size, entries = self._depth - 1, self.entries
        attrs = {"no_rw_check": 1, **(IN_LUTS if size <= _MOST_IN_LUTS else {})}
        m.submodules.memory = memory = Memory(shape=self._bits, depth=size, init=[], attrs=attrs)
        write, read = memory.write_port(), memory.read_port()
        stored = Signal(range(size + 1))
        latest = Signal.like(stored)  # How many entries the latest record has.
        comes, full = self.strobe & self.entry.valid, stored[-1]
        overflows = comes & full
        m.d.comb += [
            write.en.eq(comes & ~(full & latest[-1] & ~self.begins)),
            write.data.eq(self.entry.payload),
            read.en.eq((stored != 0) & (~entries.valid | entries.ready) & ~overflows),
            entries.payload.eq(read.data),
        ]
        m.d.sync += [entries.valid.eq(read.en | entries.valid & ~entries.ready), self.lost.eq(self.lost | overflows)]
        with m.If(write.en):
            m.d.sync += [write.addr.eq(write.addr + 1), latest.eq(Mux(self.begins, 1, latest + ~latest[-1]))]
        with m.If(read.en | write.en & full):
            m.d.sync += read.addr.eq(read.addr + 1)
        with m.If((comes & ~full) != read.en):
            m.d.sync += stored.eq(stored + Mux(read.en, -1, 1))
        return m


class Hold(wiring.Component):
    """`holds` while the breaker's own opening and closing must not take the place of the fault that caused them.

    step: high for a clock in each 2 ** HOLD_STEP_BITS samples. operating: a trip, a dead time or a close.
    """

    def __init__(self) -> None:
        super().__init__({"step": In(1), "operating": In(1), "holds": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        left = Signal(range(HOLD_STEPS + 1))
        with m.If(self.step):
            m.d.sync += [self.holds.eq(left != 0), left.eq(Mux(self.operating, HOLD_STEPS, left - (left != 0)))]
        return m
