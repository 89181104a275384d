"""Two whole relays, one with each converter, on their own crystals and joined only by their link pins."""

import pickle
from dataclasses import dataclass, field

import numpy as np
from amaranth import ClockDomain, DomainRenamer, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from linerelay.hdl.board.interlock import RESULTS, samples
from linerelay.hdl.board.shell import CLOCK_MHZ, DESIGN, Options, Shell
from linerelay.hdl.ports import CORE_LATENCY_CLOCKS
from linerelay.sim.board.gateware import VerilogCore
from linerelay.sim.toolchain import to_verilog
from tests.bench import run_cocotb
from tests.hdl.board.wiring import codes_of

ADCS = ("ad7381", "ad9240")
PERIODS_NS = (1000 / CLOCK_MHZ, 1000 / CLOCK_MHZ * (1 + 100e-6))
WARM_UP_US = 8
DETECTOR_NS = 1000 + CORE_LATENCY_CLOCKS * 1000 / CLOCK_MHZ
"""From `sample.valid` to the wave detector, inside the core."""


@dataclass
class End:
    """What happens at one end. `codes` has a row a microsecond, and the other times are in microseconds too."""

    codes: np.ndarray
    pulse_us: float | None = None
    button_us: float | None = None
    serial: tuple[float, bytes] = (0, b"")


@dataclass
class Seen:
    """Each list has (nanoseconds, word). Pins are listed as they change."""

    taken_ns: list = field(default_factory=list)
    samples: list = field(default_factory=list)
    results: list = field(default_factory=list)
    trip: list = field(default_factory=list)
    lights: list = field(default_factory=list)
    serial_tx: list = field(default_factory=list)


class Pair(wiring.Component):
    def __init__(self, map_id, power_ups):
        self._cores = [VerilogCore() for _ in ADCS]
        self._shells = [
            Shell(core, map_id, Options(adc, power_up=writes, warm_up_us=WARM_UP_US, debounce_us=3))
            for core, adc, writes in zip(self._cores, ADCS, power_ups, strict=True)
        ]
        ends = {
            adc: wiring.Signature(
                {"clk": In(1), "pins": Out(shell.signature), "sample": Out(samples(DESIGN)), "result": Out(RESULTS)}
            )
            for adc, shell in zip(ADCS, self._shells, strict=True)
        }
        super().__init__({adc: Out(signature) for adc, signature in ends.items()})

    def elaborate(self, platform):
        m = Module()
        for adc, shell, core in zip(ADCS, self._shells, self._cores, strict=True):
            end, domain = getattr(self, adc), ClockDomain(f"{adc}_domain")
            m.domains += domain
            m.submodules[f"{adc}_relay"] = DomainRenamer(domain.name)(shell)
            wiring.connect(m, shell, wiring.flipped(end.pins))
            m.d.comb += [domain.clk.eq(end.clk), domain.rst.eq(0)]
            for probe, port in (end.sample, core.sample), (end.result, core.result):
                m.d.comb += [probe.valid.eq(port.valid), probe.payload.eq(port.payload)]
        return m


def run_pair(core_verilog, pair, ends, folder, link_delay_us=0.0):
    """What was `Seen` at each end."""
    files = {"core.v": core_verilog, "pair.v": to_verilog(pair, "pair")}
    run_cocotb(files, "tests.hdl.board.pair_bench", (ends, link_delay_us, folder / "seen"), top="pair")
    return pickle.loads((folder / "seen").read_bytes())


def when_taken(end, seen):
    """The instant at which each sample that reached the core was taken, found by its codes alone."""
    instants = {tuple(end.codes[int(time / 1000)]): time for time in seen.taken_ns if time < 1000 * len(end.codes)}
    return np.array([instants[tuple(codes_of(word))] for _, word in seen.samples])
