"""The gateware of `golden.clock`."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..golden.clock import AGE_SHIFT, CAPTURE_BITS, LOCK_BITS, PAGE, RATE_BITS, TIME_BITS, TIME_FRACTION
from ..golden.formats import SAMPLE_RATE_HZ, Design
from ..golden.ports import PULSE
from .stage import layout, page_layout, registered, tick


class Clock(wiring.Component):
    """Computes `golden.clock.Clock`. A pulse shows in `time` and `good` from the next sample on."""

    def __init__(self, design: Design, second: int = SAMPLE_RATE_HZ) -> None:
        self._second = second
        super().__init__(
            {
                "strobe": In(1),
                "settings": In(page_layout(PAGE)),
                "pulse": In(tick(layout(PULSE))),
                "time": Out(TIME_BITS),
                "good": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        second, shift = self._second, self._second.bit_length()
        pulse, pulse_time, trusted = self.pulse.valid, self.settings.pulse_time, self.settings.trusted
        fraction = Signal(TIME_FRACTION + shift)
        microsecond = Signal(TIME_BITS - TIME_FRACTION)
        rate = Signal(signed(RATE_BITS))
        # Whole microseconds since the last pulse. It stops once its top bit is set.
        since = Signal(shift + 2, init=2 << shift)
        stale, skipped = since[-1], since[-2]
        m.d.comb += self.time.eq(Cat(fraction[shift:], microsecond))

        # One microsecond and the rate, as an unsigned word: its sign fills the bits between.
        step = Cat(rate, rate[-1].replicate(len(fraction) - RATE_BITS), ~rate[-1])
        stepped = registered(m, fraction + step, "stepped")
        mark = registered(m, pulse_time[:TIME_FRACTION] + (self.pulse.payload.age << AGE_SHIFT), "mark")
        advance = Mux(pulse, Cat(~mark[TIME_FRACTION], mark[TIME_FRACTION]), stepped[len(fraction) :])
        counted = registered(m, Mux(pulse, pulse_time[TIME_FRACTION:], microsecond) + advance, "counted")
        wrapped = registered(m, counted - second, "wrapped")

        overdue = registered(m, since[:-1] - Mux(skipped, 2 * second, second), "overdue")
        error = registered(m, mark[: TIME_FRACTION + 1] - Cat(fraction[shift:], overdue).as_signed(), "error")
        due = registered(m, ~stale & (skipped | since[-3]), "due")
        confirmed = registered(m, due & _fits(error, LOCK_BITS), "confirmed")
        captured = registered(m, due & ~self.good & _fits(error, CAPTURE_BITS), "captured")
        learned = registered(m, rate + Mux(self.good, error >> 1, error)[:CAPTURE_BITS].as_signed(), "learned")

        with m.If(self.strobe):
            m.d.sync += microsecond.eq(Mux(wrapped < 0, counted, wrapped))
            with m.If(pulse):
                m.d.sync += [fraction.eq(mark << shift), since.eq(advance), self.good.eq(confirmed | stale & trusted)]
                with m.If((confirmed | captured) & ~skipped & ~trusted & _fits(learned, RATE_BITS)):
                    m.d.sync += rate.eq(learned)
            with m.Else():
                m.d.sync += fraction.eq(stepped)
                with m.If(stale):
                    m.d.sync += self.good.eq(0)
                with m.Else():
                    m.d.sync += since.eq(since + stepped[len(fraction) :])
        return m


def _fits(value: Value, bits: int) -> Value:
    return value[bits - 1 :].all() | ~value[bits - 1 :].any()
