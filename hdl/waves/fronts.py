"""First fronts: which peaks of the wave's strength they are, and when they came."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ...golden.waves.fronts import CONTRAST, STAMP_SAMPLES, rounding_size
from ...golden.waves.words import (
    FRACTION_BITS,
    FRONT,
    LEAD_BITS,
    NO_LEAD,
    PEAK,
    SECOND_US,
    SECTOR_BITS,
    SIZE_BITS,
    SPIKE,
    STAMPED,
    STRENGTH,
    TIME_FRACTION_BITS,
    TIMER_BITS,
)
from ..stage import layout, registered, tick
from .parts import WaveStage, less


class Peaks(WaveStage):
    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__(strength=In(layout(STRENGTH)), listening=In(1), armed=In(1), peaks=Out(tick(layout(PEAK))))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        middle = self.earlier(m, self.strength.size, "middle")
        fall = registered(m, middle - self.strength.size, "fall")
        change = registered(m, self.strength.size - middle, "change")
        rise = self.earlier(m, change, "rise")
        is_peak = registered(m, ~rise[-1] & change[-1] & self.listening, "is_peak")

        recent, older, phase = Signal(SIZE_BITS), Signal(SIZE_BITS), Signal(TIMER_BITS)
        stirred = Signal(init=1)
        level = registered(m, Mux(stirred & less(older, recent), recent, older), "level")
        # Shifts and adds, since synthesis would spend a multiplier on a product.
        bar = registered(m, sum(level.shift_left(bit) for bit in range(4) if CONTRAST >> bit & 1), "bar")
        floor = registered(m, self.settings.front_floor + rounding_size(self._design), "floor")
        stands_out = registered(m, less(bar, middle) & less(floor, middle), "stands_out")
        is_greatest = registered(m, less(recent, middle), "is_greatest")
        next_phase = registered(m, phase + 1, "next_phase")
        wraps = registered(m, next_phase == self.settings.memory, "wraps")
        begins = registered(m, phase == 0, "begins")
        sector = self.earlier(m, self.strength.sector, "sector")

        is_front = is_peak & stands_out & self.armed
        with m.If(self.strobe):
            m.d.sync += [
                phase.eq(Mux(wraps, 0, next_phase)),
                stirred.eq(is_front | Mux(begins, ~self.armed, stirred)),
                self.peaks.valid.eq(is_front),
                self.peaks.payload.eq(Cat(rise[:SIZE_BITS], fall[:SIZE_BITS], sector)),
            ]
            with m.If(begins):
                m.d.sync += [older.eq(recent), recent.eq(0)]
            with m.If(is_peak & (begins | is_greatest)):
                m.d.sync += recent.eq(middle)
        return m


class Stamper(WaveStage):
    """Divides rise by rise plus fall, a bit a sample."""

    def __init__(self) -> None:
        super().__init__(
            peaks=In(tick(layout(PEAK))),
            spikes=In(tick(layout(SPIKE))),
            time=In(32),
            front=Out(layout(FRONT)),
            stamped=Out(tick(layout(STAMPED))),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        peak = self.peaks.payload
        left = Signal(range(STAMP_SAMPLES + 1))
        remainder, total, fraction = Signal(SIZE_BITS + 1), Signal(SIZE_BITS + 1), Signal(FRACTION_BITS)
        time, sector = Signal(32), Signal(SECTOR_BITS)
        age, spike_age = Signal(LEAD_BITS, init=NO_LEAD), Signal(LEAD_BITS)

        trial = registered(m, remainder.shift_left(1) - total, "trial")
        part = time[:TIME_FRACTION_BITS] + fraction.shift_left(TIME_FRACTION_BITS - FRACTION_BITS)
        part = registered(m, part, "part")
        carry = part[TIME_FRACTION_BITS]
        whole = registered(m, time[TIME_FRACTION_BITS:] + carry, "whole")
        wraps = registered(m, whole == SECOND_US, "wraps")
        lead = registered(m, Mux(spike_age == NO_LEAD, NO_LEAD, spike_age + carry)[:LEAD_BITS], "lead")

        m.d.comb += self.stamped.payload.eq(Cat(self.front.time, self.front.kind, fraction))
        with m.If(self.strobe):
            m.d.sync += [self.stamped.valid.eq(0), age.eq(Mux(self.spikes.valid, 1, age + (age != NO_LEAD)))]
            with m.If(self.peaks.valid):
                m.d.sync += [left.eq(STAMP_SAMPLES), remainder.eq(peak.rise), total.eq(peak.rise + peak.fall)]
                m.d.sync += [time.eq(self.time), sector.eq(peak.sector), spike_age.eq(age)]
            with m.Elif(left > 1):
                m.d.sync += [left.eq(left - 1), fraction.eq(Cat(~trial[-1], fraction))]
                m.d.sync += remainder.eq(Mux(~trial[-1], trial, remainder.shift_left(1)))
            with m.Elif(left == 1):
                m.d.sync += [
                    left.eq(0),
                    self.stamped.valid.eq(1),
                    self.front.time.eq(Cat(part[:TIME_FRACTION_BITS], Mux(wraps, 0, whole))),
                    self.front.kind.eq(Cat(sector, lead)),
                    self.front.number.eq(self.front.number + 1),
                ]
        return m
