"""A count for each kind of trouble, in a small memory that one adder goes round."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.substation.frames import Counted


class Counters(wiring.Component):
    """`count` is that of the kind `chosen`, since power-up. Two of one kind within 16 clocks count as one."""

    def __init__(self, bits: int) -> None:
        super().__init__(
            {"counted": In(len(Counted)), "chosen": In(range(len(Counted))), "count": Out(bits), "busy": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.counts = counts = Memory(shape=len(self.count), depth=len(Counted), init=[])
        old, new, shown = counts.read_port(domain="comb"), counts.write_port(), counts.read_port(domain="comb")
        owed, kind = Signal(len(Counted)), Signal.like(self.chosen)
        m.d.comb += [old.addr.eq(kind), shown.addr.eq(self.chosen), self.count.eq(shown.data)]
        m.d.sync += [new.addr.eq(kind), new.data.eq(old.data + 1), new.en.eq(owed.bit_select(kind, 1))]
        m.d.sync += [kind.eq(kind + 1), owed.eq(owed & ~(1 << kind) | self.counted)]
        m.d.comb += self.busy.eq(owed.any() | new.en)
        return m
