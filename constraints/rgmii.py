"""RGMII on the ECP5's pins. Each goes through a delay cell and a DDR register in its own pad, so placing moves none."""

from dataclasses import dataclass
from typing import Any

from amaranth import ClockDomain, ClockSignal, Elaboratable, Instance, Module, Signal, Value
from amaranth.build import Attrs, Pins, PinsN, Resource, Subsignal
from amaranth.lib import io

PORT_MHZ = 125
_TAP_NS = 0.025


@dataclass(frozen=True)
class Ethernet:
    """A PHY's balls. `rx` and `tx` each name the clock, the control line, and the data from bit 0.

    The delays are what the FPGA adds to the data that it takes and to the clock that it gives, where neither the PHY
    nor the board's tracks centre the clock. `rx_pull` sets a PHY that reads its mode from those data pins at reset.
    """

    reset: str
    rx: str
    tx: str
    rx_delay_ns: float
    tx_delay_ns: float
    rx_pull: str = "NONE"

    def resource(self) -> Resource:
        (rx_clk, rx_ctl, *rxd), (tx_clk, tx_ctl, *txd) = self.rx.split(), self.tx.split()
        return Resource(
            "rgmii",
            0,
            Subsignal("reset", PinsN(self.reset, dir="o")),
            Subsignal("rx_clk", Pins(rx_clk, dir="i")),
            Subsignal("rx_ctl", Pins(rx_ctl, dir="i")),
            Subsignal("rxd", Pins(" ".join(rxd), dir="i"), Attrs(PULLMODE=self.rx_pull)),
            *(
                Subsignal(name, Pins(balls, dir="o"), Attrs(SLEWRATE="FAST"))
                for name, balls in {"tx_clk": tx_clk, "tx_ctl": tx_ctl, "txd": " ".join(txd)}.items()
            ),
            Attrs(IO_TYPE="LVCMOS33"),
        )


class Rgmii(Elaboratable):
    """Joins `pins`, those of `hdl.substation.bus`, to the PHY. Its clock drives `domain`."""

    def __init__(self, ethernet: Ethernet, pins: Any, domain: ClockDomain) -> None:
        self._ethernet, self._pins, self._domain = ethernet, pins, domain

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        platform.add_resources([self._ethernet.resource()])
        phy, pins, clock = platform.request("rgmii", 0, dir="-"), self._pins, ClockSignal(self._domain.name)

        def pad(direction: str, port: Any) -> Any:
            m.submodules += (buffer := io.Buffer(direction, port))
            return buffer.i if direction == "i" else buffer.o

        def delay(given: Value, delayed: Value, delay_ns: float) -> None:
            taps = round(delay_ns / _TAP_NS)
            m.submodules += Instance("DELAYG", p_DEL_MODE="USER_DEFINED", p_DEL_VALUE=taps, i_A=given, o_Z=delayed)

        def take(pin: Value, rising: Value, falling: Value) -> None:
            delay(pin, late := Signal(), self._ethernet.rx_delay_ns)
            m.submodules += Instance("IDDRX1F", i_SCLK=clock, i_RST=0, i_D=late, o_Q0=rising, o_Q1=falling)

        def give(pin: Value, rising: Value | int, falling: Value | int, delay_ns: float = 0) -> None:
            early = Signal()
            m.submodules += Instance("ODDRX1F", i_SCLK=clock, i_RST=0, i_D0=rising, i_D1=falling, o_Q=early)
            delay(early, pin, delay_ns)

        m.d.comb += [self._domain.clk.eq(pad("i", phy.rx_clk)), self._domain.rst.eq(0)]
        m.d.comb += pad("o", phy.reset).eq(pins.phy_reset)
        platform.add_clock_constraint(phy.rx_clk.io, PORT_MHZ * 1e6)
        take(pad("i", phy.rx_ctl), *pins.rx.control)
        give(pad("o", phy.tx_ctl), *pins.tx.control)
        give(pad("o", phy.tx_clk), 1, 0, self._ethernet.tx_delay_ns)
        for bit, (incoming, outgoing) in enumerate(zip(pad("i", phy.rxd), pad("o", phy.txd), strict=True)):
            take(incoming, pins.rx.byte[bit], pins.rx.byte[bit + 4])
            give(outgoing, pins.tx.byte[bit], pins.tx.byte[bit + 4])
        return m
