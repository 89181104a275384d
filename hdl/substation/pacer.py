"""Makes the microseconds, at the pace of the stream."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.substation.port import NUDGE_US


class Pacer(wiring.Component):
    """Computes `golden.substation.port.periods`. It reads its inputs in the clock before a strobe."""

    def __init__(self, clock_mhz: int) -> None:
        self._clock_mhz = clock_mhz
        super().__init__({"down": In(1), "hurry": In(1), "strobe": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        left, number = Signal(range(self._clock_mhz + 1)), Signal(range(NUDGE_US))
        m.d.sync += [left.eq(left - 1), self.strobe.eq(left == 0)]
        with m.If(left == 0):
            nudged = Mux(self.hurry, self._clock_mhz - 2, self._clock_mhz)
            m.d.sync += [number.eq(number + 1), left.eq(Mux(self.down | (number != 0), self._clock_mhz - 1, nudged))]
        return m
