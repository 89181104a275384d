"""The two ends' first fronts, compared."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ...golden.waves.ends import FINE_BITS, sectors_agree
from ...golden.waves.words import FRONT, NO_LEAD, SECOND_US, SECTOR_BITS, TIME_FRACTION_BITS
from ..stage import layout, registered
from .parts import WaveStage, less


def _within(m: Module, difference: Value, second: int, limit: Value, name: str) -> Value:
    """Whether a registered difference of two times, taken the short way round, is under `limit`."""
    # Any rough test of "about a second apart" will do, since `limit` is under a hundredth of one.
    eighths = difference.shift_right(second.bit_length() - 3)
    short = registered(m, difference + Mux(eighths >= 4, -second, Mux(eighths < -4, second, 0)), f"{name}_short")
    low, high = short[: len(limit) + 1].as_signed(), short[len(limit) :]
    return registered(m, (high.all() | ~high.any()) & less(low, limit) & less(-limit, low), name)


class TwoEnds(WaveStage):
    def __init__(self) -> None:
        front = In(layout(FRONT))
        super().__init__(front=front, far_front=front, link_healthy=In(1), double_inside=Out(1), currents_inside=Out(1))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        local, far, settings = self.front, self.far_front, self.settings
        fresh = self._fresh(m, local.number, Const(1), "local") & self._fresh(m, far.number, self.link_healthy, "far")

        leads = [front.kind[SECTOR_BITS:] for front in (local, far)]
        whole = local.time[TIME_FRACTION_BITS:] - far.time[TIME_FRACTION_BITS:] - (leads[0] - leads[1])
        published = _within(m, registered(m, whole, "whole"), SECOND_US, settings.travel, "published")
        spiked = registered(m, (leads[0] != NO_LEAD) & (leads[1] != NO_LEAD), "spiked")

        fine = local.time[TIME_FRACTION_BITS - FINE_BITS :] - far.time[TIME_FRACTION_BITS - FINE_BITS :]
        timely = _within(m, registered(m, fine, "fine"), SECOND_US << FINE_BITS, settings.inner_travel, "timely")
        table = Cat(Const(int(sectors_agree(*divmod(both, 8))), 1) for both in range(64))  # type: ignore[arg-type]
        agree = registered(m, table.bit_select(Cat(far.kind[:SECTOR_BITS], local.kind[:SECTOR_BITS]), 1), "agree")

        with m.If(self.strobe):
            m.d.sync += [
                self.double_inside.eq(self.link_healthy & fresh & published & spiked),
                self.currents_inside.eq(self.link_healthy & fresh & timely & agree),
            ]
        return m

    def _fresh(self, m: Module, number: Value, trusted: Value, name: str) -> Value:
        left = Signal.like(self.settings.patience, name=f"{name}_left")
        fresh = registered(m, left != 0, f"{name}_fresh")
        news = (number != self.earlier(m, number, f"{name}_number")) & self.earlier(m, trusted, f"{name}_trusted")
        with m.If(self.strobe):
            m.d.sync += left.eq(Mux(trusted, Mux(news, self.settings.patience, left - fresh), 0))
        return fresh
