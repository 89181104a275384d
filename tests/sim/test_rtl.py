"""The clock loop, on a core that is simple enough to predict."""

import re
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from amaranth import Cat, Module, Signal
from amaranth.lib import wiring

from linerelay.golden.errors import InputError, ToolError
from linerelay.golden.formats import Design
from linerelay.golden.ports import LOGS
from linerelay.hdl.log import Log
from linerelay.hdl.ports import CORE_LATENCY_CLOCKS, core_signature
from linerelay.sim.rtl import RtlEngine, Simulation, compile_core
from linerelay.sim.toolchain import to_verilog


class Adder(wiring.Component):
    """Sums its writes and samples. Bit n of a sample sends it to log n. A write to address 1 makes it mute."""

    def __init__(self):
        super().__init__(core_signature(Design()))

    def elaborate(self, platform):
        m = Module()
        total, mute, held, valid = Signal(13), Signal(), Signal(96), Signal(CORE_LATENCY_CLOCKS)
        m.d.sync += valid.eq(Cat(self.sample.valid & ~mute, valid))
        with m.If(self.write.valid):
            m.d.sync += [total.eq(total + self.write.payload.data), mute.eq(self.write.payload.address == 1)]
        with m.If(self.sample.valid):
            m.d.sync += held.eq(self.sample.payload)
        with m.If(valid[-2]):
            m.d.sync += total.eq(total + held)
        m.d.comb += [self.result.valid.eq(valid[-1]), self.result.payload.eq(total), self.lost.eq(total)]
        for bit, name in enumerate(LOGS):
            m.submodules[name] = log = Log(5)
            m.d.comb += [log.strobe.eq(valid[-2]), log.entry.valid.eq(held[bit]), log.entry.payload.eq(held)]
            wiring.connect(m, log.entries, wiring.flipped(getattr(self, name)))
        return m


@pytest.fixture(scope="module")
def library():
    return compile_core(to_verilog(Adder()))


SAMPLES = np.random.default_rng(1).integers(0, 2**32, (3000, 4), np.uint32)


def test_instances_are_independent_and_each_block_is_answered_in_full(library):
    def play(start):
        simulation = Simulation(library, [(0, start), (4095, 2**32 - 1)])
        totals = (start - 1 + np.cumsum(SAMPLES[:, 0], dtype=np.int64)) % 2**13
        for first, end in (0, 1), (1, 1), (1, 100), (100, 3000):
            block = SAMPLES[first:end]
            results, logs, lost = simulation.run(block)
            assert np.array_equal(results, totals[first:end]) and lost == totals[end - 1] % 8
            for bit, entries in enumerate(logs):
                assert np.array_equal(entries, np.pad(block[block[:, 0] >> bit & 1 == 1, :3], ((0, 0), (0, 2))))
        return simulation

    with ThreadPoolExecutor(4) as pool:
        simulations = list(pool.map(play, range(8)))
    for simulation in simulations * 2:
        simulation.close()
    with pytest.raises(ValueError, match="closed"):
        simulations[0].run(SAMPLES)


def test_a_core_that_does_not_answer_is_an_error(library):
    with pytest.raises(ToolError, match="0 results for 5 samples"):
        Simulation(library, [(1, 0)]).run(SAMPLES[:5])


def test_what_gateware_cannot_take_is_refused(library):
    with pytest.raises(InputError, match="address 4096"):
        Simulation(library, [(4096, 0)])
    with pytest.raises(InputError, match="does not round"):
        RtlEngine(Design(rounds=False), [])


def test_a_trace_holds_the_ports_of_the_core_and_its_stages_at_the_samples_times(tmp_path):
    library = compile_core(to_verilog(Adder(), flat=True, traced=True), trace=True)
    with pytest.raises(InputError, match="cannot write the trace"):
        Simulation(library, [], tmp_path / "missing" / "trace.vcd")
    simulation = Simulation(library, [], tmp_path / "trace.vcd")
    simulation.run(SAMPLES[:3])
    simulation.run(SAMPLES[3:9])
    simulation.close()
    text = (tmp_path / "trace.vcd").read_text()
    codes = {name: code for code, name in re.findall(r"\$var wire +\d+ (\S+) (\S+)", text)}
    assert {"sample_valid", "sample__payload.codes.va", "entry__payload"} <= set(codes) and not {
        "mute",
        "w_level",
    } & set(codes)
    rises = [step.split()[0] for step in text.split("\n#")[1:] if "1" + codes["sample_valid"] in step.split()[1:]]
    assert rises == [str(1000 * sample) for sample in range(9)]
