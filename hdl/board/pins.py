"""The twins of `golden.board.pins`: the pulse-per-second input, the button and contacts, on asynchronous pins."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

from ...golden.ports import PULSE
from ..stage import layout, tick

_SYNCHRONIZER_STAGES = 2
IN_PAD = {"syn_useioff": 1}
"""Asks for a register to be placed in its pin's own cell, so that no routing adds to the pin's timing."""


def caught_in_pad(m: Module, pins: Value, init: int = 0) -> Signal:
    caught = Signal(len(pins), init=init, reset_less=True, attrs=IN_PAD)
    m.d.sync += caught.eq(pins)
    return caught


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
        m.d.sync += level.eq(caught_in_pad(m, self.pin, init=1))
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


class Contacts(wiring.Component):
    """Each of `levels` follows its pin once that has stood still for one to two times `debounce_samples` strobes."""

    def __init__(self, count: int, debounce_samples: int) -> None:
        self._debounce_samples = debounce_samples
        super().__init__({"pins": In(count), "strobe": In(1), "levels": Out(count)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        now, before, moved = (Signal.like(self.pins, name=name) for name in ("now", "before", "moved"))
        m.submodules.synchronizer = FFSynchronizer(self.pins, now)
        number, unsettled = Signal(range(self._debounce_samples)), moved | now ^ before
        with m.If(self.strobe):
            m.d.sync += [before.eq(now), moved.eq(unsettled), number.eq(number + 1)]
            with m.If(number == self._debounce_samples - 1):
                m.d.sync += [self.levels.eq(self.levels & unsettled | now & ~unsettled), moved.eq(0), number.eq(0)]
        return m
