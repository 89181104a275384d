"""Clocks a second of the whole core in three simulators, in one run: `python benchmarks/simulators.py`.

Each is loaded with the same settings and given the same simulated fault, a sample every four clocks, and reads every
result; the results must agree. Times are processor times, and leave out compiling and loading. This file is also the
cocotb test module.
"""

import re
import sys
import time
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock

sys.path.insert(0, str(Path(__file__).parents[1]))

from linerelay.golden.formats import CLOCKS_PER_SAMPLE, Design, saturate
from linerelay.golden.page import ADDRESS_BITS
from linerelay.golden.ports import LOGS, PULSE, SYMBOL
from linerelay.golden.signals import Limbs, Stimulus, pack_stimulus
from linerelay.golden.stage import Ticks
from tests.bench import bench_data, run_cocotb

COCOTB_SAMPLES = 20_000
AMARANTH_SAMPLES = 500
IDLE_CLOCKS = 8

Writes = list[tuple[int, int]]


def example(design: Design) -> tuple[Writes, Limbs]:
    from linerelay.golden.registers import configure, image
    from linerelay.sim import scenarios
    from linerelay.sim.grid import simulate

    scenario = scenarios.load("example")
    settings, (local, _) = scenario.settings(), simulate(scenario)
    full_scales = np.repeat([settings.full_scale_volts, settings.full_scale_amps], 3)
    codes = saturate(design.quantize(local / full_scales * 2 ** (design.converter_bits - 1)), design.converter_bits)
    pulse = Ticks(np.zeros(1, np.int64), np.zeros((1, len(PULSE)), np.int64), len(codes))
    stimulus = Stimulus(codes, pulse, Ticks.none(len(SYMBOL), len(codes)))
    return image(design, configure(settings, trusted_clock=True)), pack_stimulus(design, stimulus)


def whole_words(samples: Limbs) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in samples]


def time_rtl(verilog: str, writes: Writes, samples: Limbs) -> tuple[float, list[int]]:
    from linerelay.sim.rtl import Simulation, compile_core

    simulation = Simulation(compile_core(verilog), writes)
    start = time.process_time()
    results, _, _ = simulation.run(samples)
    return time.process_time() - start, results.tolist()


@cocotb.test()
async def play(dut: Any) -> None:
    writes, samples, expected = bench_data()
    Clock(dut.clk, 2, impl="gpi").start()
    edge, results = dut.clk.falling_edge, []
    for name in LOGS:
        getattr(dut, f"{name}_ready").value = 1
    await edge
    for address, data in writes:
        dut.write_valid.value, dut.write_payload.value = 1, address | data << ADDRESS_BITS
        await edge
    dut.write_valid.value = 0
    for _ in range(IDLE_CLOCKS):
        await edge
    start = time.process_time()
    for sample in samples:
        dut.sample_payload.value = sample
        for phase in range(CLOCKS_PER_SAMPLE):
            dut.sample_valid.value = phase == 0
            await edge
            if dut.result_valid.value:
                results.append(int(dut.result_payload.value))
    cocotb.log.info("took %f s", time.process_time() - start)
    assert results == expected[: len(samples) - 1]


def time_cocotb(verilog: str, writes: Writes, samples: Limbs, expected: list[int]) -> float:
    output = run_cocotb({"top.v": verilog}, __file__, (writes, whole_words(samples), expected), optimization=2)
    return float(re.findall(r"took (\S+) s", output)[0])


def time_amaranth(core: Any, writes: Writes, samples: Limbs, expected: list[int]) -> float:
    from amaranth.sim import Simulator

    results, times = [], []

    async def testbench(context: Any) -> None:
        for name in LOGS:
            context.set(getattr(core, name).ready, 1)
        context.set(core.write.valid, 1)
        for address, data in writes:
            context.set(core.write.payload, {"address": address, "data": data})
            await context.tick()
        context.set(core.write.valid, 0)
        await context.tick().repeat(IDLE_CLOCKS)
        times.append(time.process_time())
        for sample in whole_words(samples):
            context.set(core.sample.payload.as_value(), sample)
            for phase in range(CLOCKS_PER_SAMPLE):
                context.set(core.sample.valid, phase == 0)
                await context.tick()
                if context.get(core.result.valid):
                    results.append(context.get(core.result.payload.as_value()))
        times.append(time.process_time())

    simulator = Simulator(core)
    simulator.add_clock(1e-6 / CLOCKS_PER_SAMPLE)
    simulator.add_testbench(testbench)
    simulator.run()
    assert results == expected[: len(samples) - 1]
    return times[1] - times[0]


def main() -> None:
    from linerelay.hdl.core import Core
    from linerelay.sim.rtl import core_verilog

    design = Design()
    verilog, (writes, samples) = core_verilog(design), example(design)
    seconds, results = time_rtl(verilog, writes, samples)
    assert any(results[:AMARANTH_SAMPLES]), "the core did not start"
    rates = {
        "rtl": len(samples) / seconds,
        "cocotb": COCOTB_SAMPLES / time_cocotb(verilog, writes, samples[:COCOTB_SAMPLES], results),
        "amaranth": AMARANTH_SAMPLES / time_amaranth(Core(design), writes, samples[:AMARANTH_SAMPLES], results),
    }
    for name, rate in rates.items():
        print(f"{name:9} {rate * CLOCKS_PER_SAMPLE:10,.0f} clocks/s   rtl is {rates['rtl'] / rate:7,.1f} times as fast")


if __name__ == "__main__":
    main()
