"""A program's histories, as rings in one memory."""

from amaranth import Array, Const, Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..stage import registered


class Histories(wiring.Component):
    """`loaded` follows `load_port` and `ago` by three clocks. `advance` ends a tick."""

    def __init__(self, depths: list[int], bits: int) -> None:
        self._depths = depths
        port, self._span = range(len(depths)), range(max(depths))
        super().__init__(
            {
                "advance": In(1),
                "load_port": In(port),
                "ago": In(self._span),
                "loaded": Out(signed(bits)),
                "stores": In(1),
                "store_port": In(port),
                "stored": In(signed(bits)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # The deepest rings go first, so that each starts at a multiple of its depth.
        bases, words = [0] * len(self._depths), 0
        for port in sorted(range(len(bases)), key=lambda port: -self._depths[port]):
            bases[port], words = words, words + self._depths[port]
        base = Array(Const(value, range(words)) for value in bases)
        mask = Array(Const(depth - 1, self._span) for depth in self._depths)
        m.submodules.memory = memory = Memory(shape=self.stored.shape(), depth=words, init=[])
        read, write = memory.read_port(), memory.write_port()

        head, wrapped = Signal(self._span), Signal()
        with m.If(self.advance):
            m.d.sync += [head.eq(head + 1), wrapped.eq(wrapped | head.all())]

        # Reset does not clear the memory, so what was never written since then reads as zero.
        written = registered(m, wrapped | ((self.ago & mask[self.load_port]) <= head), "written")
        address = base[self.load_port] | ((head - self.ago)[: len(head)] & mask[self.load_port])
        m.d.comb += [
            read.addr.eq(registered(m, address, "address")),
            self.loaded.eq(registered(m, Mux(registered(m, written, "was_written"), read.data, 0), "word")),
            write.addr.eq(base[self.store_port] | (head & mask[self.store_port])),
            write.data.eq(self.stored),
            write.en.eq(self.stores),
        ]
        return m
