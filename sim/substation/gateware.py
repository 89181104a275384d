"""The station as a replay compiles it."""

from amaranth import ClockDomain, Const, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...golden.formats import Design
from ...hdl.substation.station import Station


class OneClock(wiring.Component):
    """The port and the relay on one clock. Registers start at their first values, so it has no reset pin."""

    def __init__(self, design: Design) -> None:
        self._station = Station(design)
        super().__init__({**self._station.signature.members, "clock": In(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name in ("sync", "port"):
            m.domains += (domain := ClockDomain(name))
            m.d.comb += [domain.clk.eq(self.clock), domain.rst.eq(0)]
        m.submodules.station = station = self._station
        for (_, member, inner), (_, _, outer) in zip(
            station.signature.flatten(station), station.signature.flatten(self), strict=True
        ):
            if not isinstance(inner, Const):
                m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        return m
