"""Characters of one start bit, some data bits and one stop bit, at any rate up to a bit a clock."""

import math

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

_PHASE_BITS = 16


def bit_timer(m: Module, clocks_per_bit: float, restart: Value, head_start: float) -> Signal:
    """High for a clock once a bit. It keeps fractions of a clock, so the rate need not divide the clock."""
    step = math.ceil((1 << _PHASE_BITS) / clocks_per_bit)
    phase = Signal(_PHASE_BITS + 1)
    m.d.sync += phase.eq(phase[:-1] + step)
    with m.If(restart):
        m.d.sync += phase.eq(int(head_start * (1 << _PHASE_BITS)) + step)
    return phase[-1]


class Transmitter(wiring.Component):
    """Sends `golden.board.pins.character`. The start bit is on `pin` one clock after a word is taken."""

    def __init__(self, bits: int, clocks_per_bit: float) -> None:
        self._bits, self._clocks_per_bit = bits, clocks_per_bit
        super().__init__({"words": In(stream.Signature(bits)), "pin": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        start, idle, stopping = Signal(), Signal(init=1), Signal()
        # The stop bit doubles as a marker: when it has left, so has the word.
        rest = Signal(self._bits + 1)
        tick = bit_timer(m, self._clocks_per_bit, start, 0)
        m.d.comb += [self.words.ready.eq(idle | stopping & tick), start.eq(self.words.valid & self.words.ready)]
        with m.If(start):
            m.d.sync += [self.pin.eq(0), rest.eq(Cat(self.words.payload, 1)), idle.eq(0), stopping.eq(0)]
        with m.Elif(tick & stopping):
            m.d.sync += idle.eq(1)
        with m.Elif(tick & ~idle):
            m.d.sync += [self.pin.eq(rest[0]), rest.eq(rest[1:]), stopping.eq(rest[1:] == 0)]
        return m


class Receiver(wiring.Component):
    """Gives each word in the middle of its stop bit. `pin` may be asynchronous; a line stuck low gives nothing."""

    def __init__(self, bits: int, clocks_per_bit: float) -> None:
        self._bits, self._clocks_per_bit = bits, clocks_per_bit
        super().__init__({"pin": In(1, init=1), "words": Out(stream.Signature(bits, always_ready=True))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        early, level = Signal(init=1), Signal(init=1)
        m.submodules.synchronizer = FFSynchronizer(self.pin, early, init=1)
        m.d.sync += [level.eq(early), self.words.valid.eq(0)]

        start, busy = Signal(), Signal()
        turn = Signal(self._bits + 2)  # One-hot: start bit, data bits, stop bit.
        tick = bit_timer(m, self._clocks_per_bit, start, 0.5)
        m.d.comb += start.eq(level & ~early & (~busy | tick & turn[-1]))
        with m.If(busy & tick):
            m.d.sync += turn.eq(turn << 1)
            with m.If(turn[-1]):
                m.d.sync += [busy.eq(0), self.words.valid.eq(level)]
            with m.Else():
                m.d.sync += self.words.payload.eq(Cat(self.words.payload[1:], level))
            with m.If(turn[0] & level):  # A glitch, not a start bit.
                m.d.sync += busy.eq(0)
        with m.If(start):
            m.d.sync += [busy.eq(1), turn.eq(1)]
        return m
