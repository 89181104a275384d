"""Keeps whole frames of sampled values and GOOSE, and brings them from the port's clock to the relay's."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer, PulseSynchronizer
from amaranth.lib.fifo import AsyncFIFO
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.substation.frames import GOOSE, LENGTH_BITS, LONGEST_FRAME, SAMPLED_VALUES, VLAN, Counted
from ..stage import registered

RING_BITS, COARSE_BITS = 12, 6
QUEUED_FRAMES = 32
"""More than a gigabit port brings while the longest frame is walked."""

RECEIVED = wiring.Signature({"valid": Out(1), "byte": Out(8), "end": Out(1), "sound": Out(1)})
"""A frame's bytes without its check sequence. `end` comes after the last, and 8 clocks or more before the next."""

MESSAGE = wiring.Signature(
    {"first": Out(1), "byte": Out(8), "size": Out(LENGTH_BITS), "is_goose": Out(1), "done": In(1)}
)
"""What follows the Ethernet type, a byte every clock from `first` until the taker is `done`."""


class Inbox(wiring.Component):
    """Computes `golden.substation.frames.admit`. `received` is in the domain `port`.

    Other traffic takes no room and no time here. It has no reset, so that its two sides cannot disagree.
    """

    def __init__(self) -> None:
        super().__init__(
            {"received": In(RECEIVED), "message": Out(MESSAGE), "counted": Out(len(Counted)), "busy": Out(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ring = ring = Memory(shape=8, depth=1 << RING_BITS, init=[])
        m.submodules.ends = ends = AsyncFIFO(width=RING_BITS + 1, depth=QUEUED_FRAMES, r_domain="sync", w_domain="port")
        start = Signal(RING_BITS)
        self._write(m, ring, ends, self._in_port(m, start))

        read, at, end, message = ring.read_port(), Signal(RING_BITS), Signal(RING_BITS), self.message
        m.d.comb += [read.addr.eq(at), message.byte.eq(registered(m, read.data, "byte"))]
        firsts = Signal(2)
        m.d.sync += [at.eq(at + 1), Cat(firsts, message.first).eq(firsts << 1)]
        with m.FSM() as machine:
            with m.State("idle"):
                m.d.comb += ends.r_en.eq(1)
                m.d.sync += [at.eq(start), Cat(end, message.is_goose).eq(ends.r_data)]
                with m.If(ends.r_rdy):
                    m.d.sync += firsts.eq(1)
                    m.next = "read"
            with m.State("read"):
                m.d.sync += message.size.eq(end - start)
                with m.If(message.done):
                    m.d.sync += start.eq(end)
                    m.next = "idle"
        m.d.comb += self.busy.eq(ends.r_rdy | ~machine.ongoing("idle"))
        return m

    def _in_port(self, m: Module, start: Signal) -> Signal:
        """The top bits of the reader's place, passed over by a handshake that never stops."""
        offered, taken = Signal(COARSE_BITS), Signal(COARSE_BITS)
        asks, asked, answers, answered = Signal(), Signal(), Signal(), Signal()
        m.submodules.asks = FFSynchronizer(asks, asked, o_domain="port")
        m.submodules.answers = FFSynchronizer(answers, answered)
        with m.If(asks == answered):
            m.d.sync += [offered.eq(start[-COARSE_BITS:]), asks.eq(~asks)]
        with m.If(asked != answers):
            m.d.port += [taken.eq(offered), answers.eq(asked)]
        return taken

    def _write(self, m: Module, ring: Memory, ends: AsyncFIFO, oldest: Signal) -> None:
        given, write = self.received, ring.write_port(domain="port")
        valid, byte, end, sound = Signal(), Signal(8), Signal(), Signal()
        m.d.port += Cat(valid, byte, end, sound).eq(Cat(given.valid, given.byte, given.end, given.sound))
        is_kind = {kind: Signal(name=f"is_{kind:x}") for kind in (VLAN, SAMPLED_VALUES, GOOSE)}
        with m.If(given.valid):
            for kind, flag in is_kind.items():
                began = Signal()
                m.d.port += [began.eq(given.byte == kind >> 8), flag.eq(began & (given.byte == kind & 0xFF))]

        kept, at, used, has_room = Signal(RING_BITS), Signal(RING_BITS), Signal(COARSE_BITS), Signal()
        most_used = ((1 << RING_BITS) - LONGEST_FRAME >> RING_BITS - COARSE_BITS) - 2
        m.d.port += [used.eq(kept[-COARSE_BITS:] - oldest), has_room.eq((used < most_used) & ends.w_rdy)]

        # One bit walks along `place` for the first 18 bytes. The top bit of `count` rises at the longest frame.
        place, count = Signal(18, init=1), Signal(LENGTH_BITS + 1, init=(1 << LENGTH_BITS) - LONGEST_FRAME)
        tagged, wanted, keeping, is_goose, long = (Signal() for _ in range(5))
        m.d.comb += [write.addr.eq(at), write.data.eq(byte), write.en.eq(valid & keeping)]
        with m.If(valid):
            m.d.port += [place.eq(place << 1), count.eq(count + 1)]
            with m.If(place[13]):
                m.d.port += tagged.eq(is_kind[VLAN])
            with m.If(place[13] | place[17] & tagged):
                ours = is_kind[SAMPLED_VALUES] | is_kind[GOOSE]
                m.d.port += [wanted.eq(ours), keeping.eq(ours & has_room), is_goose.eq(is_kind[GOOSE])]
            with m.If(count[-1]):
                m.d.port += [long.eq(1), keeping.eq(0)]
        with m.If(write.en):
            m.d.port += at.eq(at + 1)

        ended = Signal(2)
        m.d.port += [ends.w_en.eq(end & sound & keeping), ended.eq(Cat(end, ended))]
        m.d.comb += ends.w_data.eq(Cat(at, is_goose))
        with m.If(ends.w_en):
            m.d.port += kept.eq(at)
        with m.If(ended[-1]):
            m.d.port += [at.eq(kept), place.eq(place.init), count.eq(count.init), Cat(wanted, keeping, long).eq(0)]
        for kind, happened in (
            (Counted.damaged, ~sound),
            (Counted.oversize, sound & long),
            (Counted.other_traffic, sound & ~long & ~wanted),
            (Counted.overflow, sound & ~long & wanted & ~keeping),
        ):
            m.submodules[kind.name] = crossing = PulseSynchronizer("port", "sync")
            m.d.port += crossing.i.eq(end & happened)
            m.d.comb += self.counted[kind].eq(crossing.o)
