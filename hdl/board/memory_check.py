"""A running check of a memory that should not change."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.crc.catalog import CRC16_IBM_3740
from amaranth.lib.wiring import In, Out

from ..stage import registered


class MemoryCheck(wiring.Component):
    """Reads every byte, round and round, and raises `upset` once a round's CRC differs from that of the first.

    free: the memory takes `address` on this clock, and so gives its `byte` on the next.
    relearn: the contents have been replaced. It clears `upset`.
    """

    def __init__(self, address_bits: int) -> None:
        super().__init__(
            {"free": In(1), "address": Out(address_bits), "byte": In(8), "relearn": In(1), "upset": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC16_IBM_3740(data_width=8).create()
        reads, ends = Signal(2), Signal(3)
        learned, known = Signal.like(crc.crc), Signal()
        m.d.sync += [
            self.address.eq(self.address + self.free),
            reads.eq(Cat(self.free, reads)),
            ends.eq(Cat(self.free & self.address.all(), ends)),
        ]
        m.d.comb += [crc.data.eq(registered(m, self.byte, "byte")), crc.valid.eq(reads[-1]), crc.start.eq(ends[-1])]
        with m.If(ends[-1]):
            m.d.sync += [learned.eq(crc.crc), known.eq(1), self.upset.eq(self.upset | known & (crc.crc != learned))]
        with m.If(self.relearn):
            m.d.comb += [crc.start.eq(1), crc.valid.eq(0)]
            m.d.sync += Cat(self.address, reads, ends, known, self.upset).eq(0)
        return m
