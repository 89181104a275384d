"""The gateware of `golden.link.receiver`."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.clock import TIME_BITS
from ...golden.formats import SAMPLE_RATE_HZ, Design
from ...golden.link.frame import (
    AGE_BITS,
    BODY_SYMBOLS,
    CAUSES,
    COUNT_BITS,
    FRAME_SYMBOLS,
    FRONT,
    GOOD_FRAMES,
    OLDEST,
    REPORT,
    SHOW_SAMPLES,
    SILENCE_SAMPLES,
    STAMP_FRACTION,
    STAMP_SHIFT,
)
from ...golden.link.page import MARGIN_SAMPLES, PAGE
from ...golden.ports import SYMBOL
from ..stage import layout, page_layout, registered, tick
from .echo import RoundTrip
from .frame import BODY, CRC


class LinkReceiver(wiring.Component):
    """Computes `golden.link.LinkReceiver`.

    `far.payload` is the shift register that gathers frames, so it means nothing unless `far.valid` is high.
    """

    def __init__(self, design: Design) -> None:
        super().__init__(
            {
                "strobe": In(1),
                "settings": In(page_layout(PAGE)),
                "symbol": In(tick(layout(SYMBOL))),
                "time": In(TIME_BITS),
                "good": In(1),
                "far": Out(tick(layout(REPORT))),
                "far_front": Out(layout(FRONT)),
                "age": Out(AGE_BITS, init=OLDEST),
                "timed": Out(1),
                "far_lead": Out(COUNT_BITS),
                "hears": Out(1),
                "round_trip": Out(COUNT_BITS),
                "one_way": Out(AGE_BITS),
                "healthy": Out(1),
                **{cause: Out(1) for cause in CAUSES},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        body, ended, whole = self._gather(m)
        m.submodules.echoes = echoes = RoundTrip()
        measures, half = self.settings.measures, echoes.measured[1:]
        ours = registered(m, body.header.address == self.settings.far_address, "ours")
        stamped = registered(m, body.header.good & self.good, "stamped")
        sound = registered(m, whole & ours, "sound")
        has_age = registered(m, sound & Mux(measures, echoes.echoed, stamped), "has_age")
        age, fits, in_window = self._measure_age(m, body.header.stamp, half)
        in_range = registered(m, (half >= self.settings.earliest) & (half <= self.settings.latest), "in_range")
        late = stamped & ~in_window | measures & (~in_range | echoes.rerouted)
        m.d.comb += [echoes.strobe.eq(self.strobe), echoes.sound.eq(sound), echoes.frame.eq(body.echo)]
        m.d.comb += [getattr(self, name).eq(getattr(echoes, name)) for name in ("far_lead", "hears", "round_trip")]
        patience = Signal(AGE_BITS, init=OLDEST)
        waiting = registered(m, patience != 0, "waiting")
        wrong = {
            "silent": registered(m, ~ended & ~waiting, "is_silent"),
            "corrupt": registered(m, ended & ~whole, "is_corrupt"),
            "wrong_address": registered(m, whole & ~ours, "is_foreign"),
            "far_time_bad": registered(m, whole & ours & ~body.header.good & ~measures, "is_untimed"),
            "late": has_age & late,
        }
        accepted = has_age & ~late & (echoes.steady | ~measures)
        # A one shifts in for each good frame in a row.
        streak = Signal(GOOD_FRAMES)
        new_age = Signal(AGE_BITS, reset_less=True)
        older = registered(m, Mux(self.age == OLDEST, OLDEST, self.age + 1)[:AGE_BITS], "older")
        m.d.comb += [self.far.payload.eq(body.report), self.healthy.eq(streak[-1])]

        with m.If(self.strobe):
            m.d.sync += [
                self.far.valid.eq(accepted),
                new_age.eq(Mux(stamped, age, half)),
                self.age.eq(Mux(self.far.valid, new_age, older)),
                patience.eq(Mux(ended, SILENCE_SAMPLES - 1, patience - waiting)),
            ]
            with m.If(self.far.valid):
                m.d.sync += self.far_front.eq(body.front)
            with m.If(sound):
                m.d.sync += self.one_way.eq(Mux(stamped & fits, age, 0))
            with m.If(accepted):
                m.d.sync += [streak.eq(Cat(1, streak)), self.timed.eq(streak[-2] & stamped)]
            with m.Elif(ended | ~waiting | ~self.good & ~measures):
                m.d.sync += [streak.eq(0), self.timed.eq(0)]
            for name in CAUSES:
                cause = getattr(self, name)
                m.d.sync += cause.eq(cause & ~(accepted & streak[-2]) | wrong[name])
        return m

    def _gather(self, m: Module) -> tuple[data.View, Value, Value]:
        """The latest frame's body; whether a frame ends now; and whether it does so uncut, with a right CRC."""
        m.submodules.crc = crc = CRC.create()
        body = Signal(BODY, reset_less=True)
        count = Signal(range(FRAME_SYMBOLS + 1))
        arrived, byte = self.symbol.valid, self.symbol.payload.byte
        first, full = arrived & self.symbol.payload.first, count == FRAME_SYMBOLS
        starts = registered(m, first, "starts")
        continues = registered(m, arrived & (count != 0) & ~full, "continues")
        shifts = registered(m, first | arrived & (count != 0) & (count < BODY_SYMBOLS), "shifts")
        m.d.comb += [
            crc.data.eq(byte),
            crc.start.eq(self.strobe & starts),
            crc.valid.eq(self.strobe & (starts | continues)),
        ]
        with m.If(self.strobe):
            m.d.sync += count.eq(Mux(starts, 1, Mux(full, 0, count + continues)))
            with m.If(shifts):
                m.d.sync += body.eq(Cat(body.as_value()[8:], byte))
        ended = registered(m, full | first & (count != 0), "ended")
        return body, ended, registered(m, full & ~first & crc.match_detected, "whole")

    def _measure_age(self, m: Module, stamp: Value, half_trip: Value) -> tuple[Value, Value, Value]:
        """The frame's age by its stamp as it would first show, whether that fits, and whether it is as expected."""
        apart = registered(m, self.time[STAMP_SHIFT:] - stamp, "apart")
        offset = Mux(apart < 0, SAMPLE_RATE_HZ + SHOW_SAMPLES, SHOW_SAMPLES)
        halves = (apart >> STAMP_FRACTION - 1) + Cat(1, offset)
        age = registered(m, halves >> 1, "arrival_age")
        low, fits, settings = age[:AGE_BITS], age[AGE_BITS:] == 0, self.settings
        earliest = registered(m, Mux(settings.measures, half_trip - MARGIN_SAMPLES, settings.earliest), "earliest")
        latest = registered(m, Mux(settings.measures, half_trip + MARGIN_SAMPLES, settings.latest), "latest")
        return low, fits, registered(m, fits & (low >= earliest) & (low <= latest), "in_window")
