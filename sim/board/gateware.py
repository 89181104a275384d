"""A board's gateware as the virtual board compiles it."""

from amaranth import Cat, ClockDomain, ClockSignal, Const, DomainRenamer, Instance, Module, ResetSignal, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.board.protocol import Writes
from ...golden.board.recording import LONG_RECORDING
from ...golden.ports import LOGS
from ...hdl.board.shell import CLOCK_MHZ, DESIGN, Options, Shell
from ...hdl.ports import core_signature

_AWAKE_CLOCKS = 16
OUTPUTS = ("trip", "healthy", "heartbeat", "commands")


class VerilogCore(wiring.Component):
    """Stands for the module `top` of a core's Verilog, which is slow to generate and is likely to be in the cache."""

    def __init__(self) -> None:
        super().__init__(core_signature(DESIGN))

    def elaborate(self, platform: object) -> Instance:
        ports = (
            ("i" if member.flow == In else "o", "_".join(path), Value.cast(value))
            for path, member, value in self.signature.flatten(self)
            if not isinstance(value, Const)
        )
        return Instance("top", *ports, i_clk=ClockSignal(), i_rst=ResetSignal())


class Simulated(wiring.Component):
    """The board's own shell and core, with AD7381s' pins. Two things differ, both for speed.

    The serial port runs at a bit a clock. And the core has a clock of its own, which need only run while `core_awake`:
    no result depends on its pace, and it spends most of its time waiting for the serial port.

    With `adc` "sv" the pins are RGMII's, on `port_clk`. It `wants_frame` while it has no sample left to play.
    """

    _PINS = ("serial_rx", "serial_tx", "button", "link_rx", "link_tx", "contacts", *OUTPUTS)

    def __init__(self, map_id: int, power_up: Writes, adc: str = "ad7381") -> None:
        self._core = VerilogCore()
        options = Options(
            adc, power_up=power_up, baud=CLOCK_MHZ * 1_000_000, warm_up_us=8, debounce_us=8, recording=LONG_RECORDING
        )
        self._shell = Shell(DomainRenamer("core")(self._core), map_id, options)
        pins = {name: self._shell.signature.members[name] for name in (*self._PINS, "adc")}
        clocks = {f"{name}_clk": In(1) for name in ("shell", "core", "port")}
        self.bus = self._shell.bus
        super().__init__({**pins, **clocks, "core_awake": Out(1), "wants_frame": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Registers start at their reset values. A reset pin would make Verilator evaluate all logic at every edge.
        for name, clock in ("sync", self.shell_clk), ("core", self.core_clk), ("port", self.port_clk):
            m.domains += (domain := ClockDomain(name))
            m.d.comb += [domain.clk.eq(clock), domain.rst.eq(0)]
        m.submodules.shell = self._shell
        wiring.connect(m, self._shell.adc, wiring.flipped(self.adc))
        for name in self._PINS:
            outer, inner = getattr(self, name), getattr(self._shell, name)
            m.d.comb += inner.eq(outer) if self.signature.members[name].flow == In else outer.eq(inner)

        core = self._core
        stirred = Cat(core.sample.valid, core.write.valid, *(getattr(core, name).ready for name in LOGS)).any()
        lately = Signal(_AWAKE_CLOCKS, init=(1 << _AWAKE_CLOCKS) - 1)
        m.d.sync += lately.eq(Cat(stirred, lately))
        m.d.comb += self.core_awake.eq(stirred | lately.any())
        if self.bus:
            m.d.comb += self.wants_frame.eq(self.bus.station.resampler.starved & ~self.bus.station.busy)
        return m
