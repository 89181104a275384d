"""A board's gateware as the virtual board compiles it."""

from amaranth import Cat, ClockDomain, DomainRenamer, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.board.protocol import Writes
from ...golden.ports import LOGS
from ...hdl.board.shell import CLOCK_MHZ, Options, Shell

_AWAKE_CLOCKS = 16


class Simulated(wiring.Component):
    """The board's own shell and core, with the converters' pins low. Two things differ, both for speed.

    The serial port runs at a bit a clock. And the core has a clock of its own, which need only run while `core_awake`:
    its state moves on samples and writes alone, and it spends most of its time waiting for the serial port.
    """

    def __init__(self, core: wiring.Component, map_id: int, power_up: Writes = ()) -> None:
        self._core = core
        options = Options(power_up=power_up, baud=CLOCK_MHZ * 1_000_000, warm_up_us=8, debounce_us=8)
        self._shell = Shell(DomainRenamer("core")(core), map_id, options)
        pins = {"serial_rx": In(1, init=1), "serial_tx": Out(1), "button": In(1), "trip": Out(1), "link_tx": Out(1)}
        self._pins = list(pins)
        super().__init__({**pins, "shell_clk": In(1), "core_clk": In(1), "core_awake": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Registers start at their reset values. A reset pin would make Verilator evaluate all logic at every edge.
        m.domains.sync, m.domains.core = shell_domain, core_domain = ClockDomain("sync"), ClockDomain("core")
        m.submodules.shell = self._shell
        m.d.comb += [shell_domain.clk.eq(self.shell_clk), core_domain.clk.eq(self.core_clk)]
        m.d.comb += [shell_domain.rst.eq(0), core_domain.rst.eq(0)]
        for name in self._pins:
            outer, inner = getattr(self, name), getattr(self._shell, name)
            m.d.comb += inner.eq(outer) if self.signature.members[name].flow == In else outer.eq(inner)

        core = self._core
        stirred = Cat(core.sample.valid, core.write.valid, *(getattr(core, name).ready for name in LOGS)).any()
        lately = Signal(_AWAKE_CLOCKS, init=-1 % (1 << _AWAKE_CLOCKS))
        m.d.sync += lately.eq(Cat(stirred, lately))
        m.d.comb += self.core_awake.eq(stirred | lately.any())
        return m
