"""A queue of log entries, which keeps the latest fault."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..golden.formats import CLOCKS_PER_SAMPLE
from ..golden.ports import ENTRY_BITS
from .stage import IN_LUTS, tick

_MOST_IN_LUTS = 64
_IN_PIECES = range(17, 65)
_PIECE_BITS, _PIECES = 36, 4
"""A block RAM's greatest width. One block holds 128 entries of four such pieces."""
HOLD_STEP_BITS = 12
"""A step is 4 ms: time for every log to begin its record of a fault, and less than any breaker needs to open."""
HOLD_STEPS = 32
"""131 ms, in which a breaker closes and the line's ringing dies away."""


class Log(wiring.Component):
    """Holds the lowest `bits` of `depth` entries, a power of two and one. One can be read two clocks after its strobe.

    When it is full it drops the oldest entry but the one on offer, and sets `lost` until reset. A record runs from an
    entry that `begins` one to the next, and never drops its own: one that is longer than the log loses its end.

    Where strobes are eight `clocks` or more apart, a short log keeps its entries in pieces, in one block RAM. Each is
    then on offer five clocks later, and `entry.payload` must stand from one strobe to the next.
    """

    def __init__(self, depth: int, bits: int = ENTRY_BITS, clocks: int = CLOCKS_PER_SAMPLE) -> None:
        if depth < 3 or (depth - 1).bit_count() > 1:
            raise ValueError(f"a log holds a power of two entries and one more, not {depth}")
        self._depth, self._bits = depth, bits
        self._in_pieces = depth - 1 in _IN_PIECES and bits <= _PIECES * _PIECE_BITS and clocks >= 2 * _PIECES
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
        stored = Signal(range(size + 1))
        latest = Signal.like(stored)  # How many entries the latest record has.
        head, tail = (Signal(range(size << self._in_pieces), name=name) for name in ("head", "tail"))
        writes, reads = Signal(), Signal()
        lands, busy = (
            self._pieces(m, head, tail, reads) if self._in_pieces else self._whole(m, head, tail, writes, reads)
        )
        comes, full = self.strobe & self.entry.valid, stored[-1]
        overflows = comes & full
        m.d.comb += [
            writes.eq(comes & ~(full & latest[-1] & ~self.begins)),
            reads.eq((stored != 0) & (~entries.valid | entries.ready) & ~busy & ~overflows),
        ]
        m.d.sync += [entries.valid.eq(lands | entries.valid & ~entries.ready), self.lost.eq(self.lost | overflows)]
        with m.If(writes):
            m.d.sync += [head.eq(head + 1), latest.eq(Mux(self.begins, 1, latest + ~latest[-1]))]
        with m.If(reads | writes & full):
            m.d.sync += tail.eq(tail + 1)
        with m.If((comes & ~full) != reads):
            m.d.sync += stored.eq(stored + Mux(reads, -1, 1))
        return m

    def _whole(self, m: Module, head: Value, tail: Value, writes: Value, reads: Value) -> tuple[Value, Value]:
        """The memory. Gives the clock before an entry is on offer, and whether one is on its way."""
        size = self._depth - 1
        attrs = {"no_rw_check": 1, **(IN_LUTS if size <= _MOST_IN_LUTS else {})}
        m.submodules.memory = memory = Memory(shape=self._bits, depth=size, init=[], attrs=attrs)
        write, read = memory.write_port(), memory.read_port()
        m.d.comb += [write.en.eq(writes), write.addr.eq(head), write.data.eq(self.entry.payload)]
        m.d.comb += [read.en.eq(reads), read.addr.eq(tail), self.entries.payload.eq(read.data)]
        return reads, Const(0)

    def _pieces(self, m: Module, head: Value, tail: Value, reads: Value) -> tuple[Value, Value]:
        """It has twice the places, so the next is always free, and takes the payload's pieces round and round."""
        depth = _PIECES << len(head)
        m.submodules.memory = memory = Memory(shape=_PIECE_BITS, depth=depth, init=[], attrs={"no_rw_check": 1})
        write, read = memory.write_port(), memory.read_port()
        piece, under_way = Signal(range(_PIECES)), Signal(_PIECES + 1)
        whole = Signal(_PIECES * _PIECE_BITS, reset_less=True)
        m.d.sync += [piece.eq(piece + 1), under_way.eq(Cat(reads, under_way))]
        m.d.sync += read.addr.eq(Mux(reads, Cat(Const(0, len(piece)), tail), read.addr + 1))
        with m.If(under_way[1:].any()):
            m.d.sync += whole.eq(Cat(whole[_PIECE_BITS:], read.data))
        m.d.comb += [
            write.en.eq(1),
            write.addr.eq(Cat(piece, head)),
            write.data.eq(self.entry.payload[: self._bits].word_select(piece, _PIECE_BITS)),
            self.entries.payload.eq(whole[: self._bits]),
        ]
        return under_way[-1], under_way.any()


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
