"""The gateware of `golden.link.echo`."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.link.echo import FRESH_SAMPLES, STEP_SAMPLES
from ...golden.link.frame import COUNT_BITS, ECHO, SHOW_SAMPLES
from ..stage import layout, registered


class RoundTrip(wiring.Component):
    """Computes `golden.link.echo.RoundTrip`.

    `frame` stands from the strobe before. `sound` may be two levels of registers behind it, `echoed` and `measured`
    are one, and `rerouted` and `steady` are three.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "strobe": In(1),
                "sound": In(1),
                "frame": In(layout(ECHO)),
                "echoed": Out(1),
                "measured": Out(COUNT_BITS),
                "rerouted": Out(1),
                "steady": Out(1),
                "far_lead": Out(COUNT_BITS),
                "hears": Out(1),
                "round_trip": Out(COUNT_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        count, warm = Signal(COUNT_BITS), Signal()
        fresh, wait = Signal(range(FRESH_SAMPLES + 1)), Signal(COUNT_BITS)
        echoed = registered(m, self.frame.echoes & (warm | count[-1]), "echoed")
        measured = registered(m, (count - self.frame.echo + 2 * SHOW_SAMPLES)[:COUNT_BITS], "measured")
        change = registered(m, measured - self.round_trip, "change")
        stepped = registered(m, echoed & ((change > STEP_SAMPLES) | (change < -STEP_SAMPLES)), "stepped")
        waiting = registered(m, wait != 0, "waiting")
        m.d.comb += [
            self.echoed.eq(echoed),
            self.measured.eq(measured),
            self.rerouted.eq(stepped & registered(m, self.round_trip != 0, "known")),
            self.steady.eq(~stepped & ~waiting),
        ]
        with m.If(self.strobe):
            m.d.sync += [
                count.eq(count + 1),
                warm.eq(warm | count[-1]),
                wait.eq(Mux(self.sound & stepped, measured, wait - waiting)),
            ]
            with m.If(self.sound):
                m.d.sync += [self.far_lead.eq(self.frame.count - count), self.round_trip.eq(Mux(echoed, measured, 0))]
                m.d.sync += [fresh.eq(FRESH_SAMPLES), self.hears.eq(1)]
            with m.Elif(self.hears):
                m.d.sync += [fresh.eq(fresh - 1), self.hears.eq(fresh != 1)]
        return m
