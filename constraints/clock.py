"""The ECP5's PLL, and the reset that follows its lock."""

from typing import Any, NamedTuple

from amaranth import ClockDomain, Elaboratable, Instance, Module, Signal
from amaranth.lib import io
from amaranth.lib.cdc import ResetSynchronizer

from ..golden.errors import InputError

_VCO_MHZ = range(400, 801)
_SLOWEST_DETECTOR_MHZ = 10


class Dividers(NamedTuple):
    """The VCO runs at the oscillator's frequency times `feedback` over `reference`."""

    reference: int
    feedback: int
    output: int


def dividers(oscillator_mhz: int, clock_mhz: int) -> Dividers:
    """An exact ratio, with the fastest phase detector and then the VCO nearest the middle of its range."""
    for reference in range(1, oscillator_mhz // _SLOWEST_DETECTOR_MHZ + 1):
        usable = [vco for vco in _VCO_MHZ if vco % clock_mhz == 0 and vco * reference % oscillator_mhz == 0]
        if usable:
            vco = min(usable, key=lambda vco: abs(vco - 600))
            return Dividers(reference, vco * reference // oscillator_mhz, vco // clock_mhz)
    raise InputError(f"the PLL cannot make {clock_mhz} MHz from {oscillator_mhz} MHz; try 50, 60, 70, 75, 80 or 100")


class Clock(Elaboratable):
    """Drives `domain`, which is in reset while the PLL is not locked."""

    def __init__(self, domain: ClockDomain, clock_mhz: int) -> None:
        self._domain, self._clock_mhz = domain, clock_mhz

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        oscillator_mhz = round(platform.default_clk_frequency / 1e6)
        ratio = dividers(oscillator_mhz, self._clock_mhz)
        m.submodules.oscillator = oscillator = io.Buffer("i", platform.request(platform.default_clk, dir="-"))
        feedback, locked = Signal(), Signal()
        # The loop filter's attributes are those that Project Trellis's ecppll writes.
        m.submodules.pll = Instance(
            "EHXPLLL",
            a_FREQUENCY_PIN_CLKI=str(oscillator_mhz),
            a_FREQUENCY_PIN_CLKOS=str(self._clock_mhz),
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_CLKI_DIV=ratio.reference,
            p_CLKFB_DIV=1,
            p_FEEDBK_PATH="CLKOP",
            p_CLKOP_ENABLE="ENABLED",
            p_CLKOP_DIV=ratio.feedback,
            p_CLKOP_CPHASE=ratio.feedback - 1,
            p_CLKOS_ENABLE="ENABLED",
            p_CLKOS_DIV=ratio.output,
            p_CLKOS_CPHASE=ratio.output - 1,
            i_CLKI=oscillator.i,
            i_CLKFB=feedback,
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=feedback,
            o_CLKOS=self._domain.clk,
            o_LOCK=locked,
        )
        m.submodules.reset = ResetSynchronizer(~locked, domain=self._domain.name, stages=3)
        return m
