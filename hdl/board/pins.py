"""The twins of `golden.board.pins`: the link, the pulse-per-second input and the button, on asynchronous pins."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from ...golden.board.pins import LINK_BITS_PER_US
from ...golden.ports import PULSE, SYMBOL
from ..stage import layout, tick
from .uart import Receiver, Transmitter

_SYNCHRONIZER_STAGES = 2


class Link(wiring.Component):
    """Each symbol is one character, sent at once. `outgoing.valid` is high for a clock, at most once a microsecond.

    `incoming` holds the oldest symbol until `strobe`. A short queue takes up the difference between two crystals.
    """

    def __init__(self, clock_mhz: int) -> None:
        self._clocks_per_bit = clock_mhz / LINK_BITS_PER_US
        symbols = tick(layout(SYMBOL))
        super().__init__(
            {
                "tx": Out(1, init=1),
                "rx": In(1, init=1),
                "outgoing": In(symbols),
                "strobe": In(1),
                "incoming": Out(symbols),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits = layout(SYMBOL).size
        m.submodules.transmitter = transmitter = Transmitter(bits, self._clocks_per_bit)
        m.submodules.receiver = receiver = Receiver(bits, self._clocks_per_bit)
        m.submodules.queue = queue = SyncFIFOBuffered(width=bits, depth=3)
        m.d.comb += [
            transmitter.words.valid.eq(self.outgoing.valid),
            transmitter.words.payload.eq(self.outgoing.payload),
            self.tx.eq(transmitter.pin),
            receiver.pin.eq(self.rx),
            queue.w_en.eq(receiver.words.valid),
            queue.w_data.eq(receiver.words.payload),
            queue.r_en.eq(self.strobe),
            self.incoming.valid.eq(queue.r_rdy),
            self.incoming.payload.eq(queue.r_data),
        ]
        return m


class PulseInput(wiring.Component):
    """Times a rising edge against the converter's sampling edges, to half a clock.

    `pulse` is held back as long as the converter holds back a sample. It changes three clocks after `taken`.
    """

    def __init__(self, clock_mhz: int, latency_samples: int) -> None:
        self._clock_mhz, self._latency_samples = clock_mhz, latency_samples
        super().__init__({"pin": In(1), "taken": In(1), "pulse": Out(tick(layout(PULSE)))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A pin that is high from the start has not risen.
        level, before = Signal(init=1), Signal(init=1)
        m.submodules.synchronizer = FFSynchronizer(self.pin, level, stages=_SYNCHRONIZER_STAGES, init=1)
        taken = Signal(_SYNCHRONIZER_STAGES)  # As late as the edge is, by the time it shows in `seen`.
        m.d.sync += [before.eq(level), taken.eq(Cat(self.taken, taken))]

        age, seen = Signal(16), Signal()  # In 65536ths of a sample.
        step = (1 << 16) // self._clock_mhz
        m.d.sync += age.eq(age + step)
        with m.If(taken[-1]):
            stages = [Signal(9, name=f"held{index}") for index in range(self._latency_samples)]
            sources = [Cat(seen, age[8:]), *stages]
            targets = [*stages, Cat(self.pulse.valid, self.pulse.payload)]
            m.d.sync += [target.eq(source) for target, source in zip(targets, sources, strict=True)]
            m.d.sync += seen.eq(0)
        with m.If(level & ~before & (~seen | taken[-1])):
            # On average the edge came half a clock before it was caught. The 128 rounds the top byte.
            m.d.sync += [seen.eq(1), age.eq(step // 2 + 128)]
        return m


class Button(wiring.Component):
    """`pressed` is high from one strobe to the next, once for each press that lasts `debounce_samples` strobes."""

    def __init__(self, debounce_samples: int) -> None:
        self._debounce_samples = debounce_samples
        super().__init__({"pin": In(1), "strobe": In(1), "pressed": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        down, held = Signal(), Signal(range(self._debounce_samples + 1))
        m.submodules.synchronizer = FFSynchronizer(self.pin, down)
        with m.If(self.strobe):
            m.d.sync += self.pressed.eq(down & (held == self._debounce_samples - 1))
            with m.If(~down):
                m.d.sync += held.eq(0)
            with m.Elif(held != self._debounce_samples):
                m.d.sync += held.eq(held + 1)
        return m
