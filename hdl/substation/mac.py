"""An Ethernet receiver and sender on RGMII. Both run on the PHY's receive clock, the domain `port`."""

from amaranth import Cat, DomainRenamer, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.crc.catalog import CRC32_ETHERNET
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.substation.layout import MOST_BYTES
from ...golden.substation.port import CHECK_BYTES, GAP_BYTES, PREAMBLE
from .inbox import RECEIVED
from .publisher import SENT

EDGES = data.StructLayout({"byte": 8, "control": 2})
"""One clock of RGMII: the rising edge's nibble and control bit are the lower. At 100 Mb/s only those carry data."""


class Receiver(wiring.Component):
    """Computes `golden.substation.port.from_wire`."""

    def __init__(self) -> None:
        super().__init__({"pins": In(EDGES), "gigabit": In(1), "received": Out(RECEIVED)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crc = crc = CRC32_ETHERNET(8).create()
        pins, out = Signal(EDGES), self.received
        byte, active, errs, is_delimiter = Signal(8), Signal(), Signal(), Signal()
        latest = Mux(self.gigabit, pins.byte, Cat(byte[4:], pins.byte[:4]))
        m.d.sync += [pins.eq(self.pins), byte.eq(latest), active.eq(pins.control[0]), errs.eq(pins.control.xor())]
        m.d.sync += is_delimiter.eq(latest == PREAMBLE[-1])

        inside, whole, errored, ended = Signal(), Signal(), Signal(), Signal(2)
        held, filled = Signal(8 * CHECK_BYTES), Signal(CHECK_BYTES)
        m.d.sync += [
            inside.eq(active & (inside | is_delimiter)),
            whole.eq(self.gigabit | inside & ~whole),
            errored.eq(active & (errored | errs) | errored & (inside | ended[0])),
            crc.data.eq(byte),
            crc.valid.eq(inside & active & whole),
            crc.start.eq(~inside),
            ended.eq(Cat(inside & ~active, ended)),
            out.valid.eq(crc.valid & filled[-1]),
            out.byte.eq(held[:8]),
            out.end.eq(ended[1]),
        ]
        with m.If(ended[0]):
            m.d.sync += [out.sound.eq(crc.match_detected & ~errored & filled[-1]), filled.eq(0)]
        with m.Elif(crc.valid):
            m.d.sync += [held.eq(Cat(held[8:], crc.data)), filled.eq(Cat(1, filled))]
        return m


class Sender(wiring.Component):
    """Computes `golden.substation.port.on_wire`. `sent` is in `sync`, and fills one buffer while the other goes."""

    def __init__(self) -> None:
        super().__init__({"sent": In(SENT), "gigabit": In(1), "pins": Out(EDGES)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.buffers = buffers = Memory(shape=9, depth=2 * MOST_BYTES, init=[])
        write, read, given = buffers.write_port(), buffers.read_port(domain="port"), self.sent
        # Frames written and frames gone, in Gray code. The parity of each is its buffer.
        written, gone, written_there, gone_here = (Signal(2) for _ in range(4))
        m.submodules.written = FFSynchronizer(written, written_there, o_domain="port")
        m.submodules.gone = FFSynchronizer(gone, gone_here)
        m.d.comb += [write.en.eq(given.valid), write.addr.eq(Cat(given.place, written.xor()))]
        m.d.comb += [write.data.eq(Cat(given.byte, given.last)), given.room.eq((written != ~gone_here) & ~given.valid)]
        with m.If(given.valid & given.last):
            m.d.sync += written.eq(Cat(~written[1], written[0]))

        m.submodules.crc = crc = DomainRenamer("port")(CRC32_ETHERNET(8).create())
        moves, waiting = Signal(), Signal()
        m.d.port += [moves.eq(self.gigabit | ~moves), waiting.eq(written_there != gone)]
        # One bit walks along `leading` through the preamble, and along `trailing` through the check and the gap.
        leading, trailing = Signal(len(PREAMBLE)), Signal(CHECK_BYTES + GAP_BYTES)
        at, fetched, word = Signal(range(MOST_BYTES)), Signal(9), Signal(9)
        under_way, reading, in_body, checking = (Signal() for _ in range(4))
        byte, active, out = Signal(8), Signal(), Signal(9)
        m.d.comb += [read.addr.eq(Cat(at, gone.xor())), read.en.eq(moves)]
        m.d.comb += [crc.data.eq(word), crc.valid.eq(in_body & moves), crc.start.eq(leading[0])]
        with m.If(moves):
            last = in_body & word[8]
            check = Cat(Cat(crc.crc[8 * n + bit] & trailing[n] for n in range(CHECK_BYTES)).any() for bit in range(8))
            m.d.port += [
                under_way.eq(Mux(under_way, ~trailing[-1], waiting)),
                leading.eq(Cat(waiting & ~under_way, leading)),
                reading.eq(under_way & (reading | leading[-4])),
                at.eq(Mux(reading, at + 1, 0)),
                fetched.eq(read.data),
                word.eq(fetched),
                in_body.eq(leading[-1] | in_body & ~last),
                trailing.eq(Cat(last, trailing)),
                checking.eq(last | checking & ~trailing[CHECK_BYTES - 1]),
                byte.eq(Mux(in_body, word, Mux(checking, check, Mux(leading[-1], PREAMBLE[-1], PREAMBLE[0])))),
                active.eq(leading.any() | in_body | checking),
            ]
            with m.If(trailing[0]):
                m.d.port += gone.eq(Cat(~gone[1], gone[0]))
        m.d.port += out.eq(Cat(Mux(self.gigabit, byte, Mux(moves, byte[4:], byte[:4]).replicate(2)), active))
        m.d.comb += [self.pins.byte.eq(out[:8]), self.pins.control.eq(out[8].replicate(2))]
        return m


class Mac(wiring.Component):
    """Tells the speed by the PHY's clock, which is 125 MHz at 1 Gb/s and 25 at 100 Mb/s, so it needs no MDIO.

    `phy_reset` is high for `reset_us` from power-up.
    """

    def __init__(self, clock_mhz: int, reset_us: int) -> None:
        self._clock_mhz, self._reset_us = clock_mhz, reset_us
        super().__init__(
            {
                "rx": In(EDGES),
                "tx": Out(EDGES),
                "phy_reset": Out(1, init=1),
                "received": Out(RECEIVED),
                "sent": In(SENT),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.receiver = receiver = DomainRenamer("port")(Receiver())
        m.submodules.sender = sender = Sender()
        wiring.connect(m, receiver.received, wiring.flipped(self.received))
        wiring.connect(m, wiring.flipped(self.sent), sender.sent)

        divided, level, before, fast, gigabit = Signal(6), Signal(), Signal(), Signal(), Signal()
        slowest = 32 * self._clock_mhz // 50
        """Clocks for half a turn of `divided`, if the PHY's ran at 50 MHz."""
        lasted = Signal(range(slowest + 1))
        m.submodules.level = FFSynchronizer(divided[-1], level)
        m.submodules.speed = FFSynchronizer(fast, gigabit, o_domain="port")
        m.d.port += divided.eq(divided + 1)
        m.d.sync += [before.eq(level), lasted.eq(lasted + (lasted != slowest))]
        with m.If(level != before):
            m.d.sync += [fast.eq(lasted != slowest), lasted.eq(0)]
        m.d.port += [receiver.gigabit.eq(gigabit), sender.gigabit.eq(gigabit)]
        m.d.comb += [receiver.pins.eq(self.rx), self.tx.eq(sender.pins)]

        age = Signal((self._reset_us * self._clock_mhz).bit_length() + 1)
        m.d.sync += [age.eq(age + ~age[-1]), self.phy_reset.eq(~age[-1])]
        return m
