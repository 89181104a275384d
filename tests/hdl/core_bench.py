"""The cocotb side of the whole core's bench.

A row lasts for some idle clocks and one more, on which it may give a sample or a write. Its first limb has the idle
clocks and the flags below, and the other four have the payload, which is inverted while it is not valid.
"""

import os
import pickle
from pathlib import Path

import cocotb
import numpy as np
from cocotb.clock import Clock

from linerelay.golden.ports import ENTRY_BITS, LOGS
from linerelay.golden.signals import unpack_response

BATCH, LIMBS, RESULTS = 64, 5, 128
SAMPLE, WRITE, RESET, SET_COUNT, READY = (1 << bit for bit in range(5, 10))
"""READY is the first of a bit for each log."""


async def gather(dut, log, entries):
    while True:
        await getattr(dut, f"{log}_taken").value_change
        entries += int(getattr(dut, log).value).to_bytes(ENTRY_BITS // 8, "little")


def words_of(response):
    levels = np.column_stack([response.trip, response.pickup, response.healthy, response.commands])
    symbols = np.column_stack([response.symbols.at, response.symbols.words])
    return {"outputs": levels, "symbols": symbols, **{log: getattr(response, log) for log in LOGS}}


@cocotb.test()
async def every_word_equals_the_golden_model(dut):
    design, parts = pickle.loads(Path(os.environ["BENCH_DATA"]).read_bytes())
    Clock(dut.clk, 2, impl="gpi").start(start_high=False)
    await dut.clk.rising_edge
    await dut.clk.falling_edge
    logs, answered = [bytearray() for _ in LOGS], 0
    for log, entries in zip(LOGS, logs, strict=True):
        cocotb.start_soon(gather(dut, log, entries))
    await dut.turn.value_change
    for name, rows, golden in parts:
        results = []
        for batch in rows.reshape(-1, BATCH * LIMBS):
            dut.rows.value = int.from_bytes(batch.tobytes(), "little")
            await dut.turn.value_change
            ring = np.frombuffer(int(str(dut.results.value), 2).to_bytes(4 * RESULTS, "little"), np.uint32)
            before, answered = answered, int(dut.answered.value)
            results.append(ring[np.arange(before, answered) % RESULTS])
        taken = [np.frombuffer(bytes(entries), np.uint32).reshape(-1, ENTRY_BITS // 32) for entries in logs]
        shown = words_of(unpack_response(design, np.concatenate(results), taken, 0))
        for port, expected in words_of(golden).items():
            np.testing.assert_array_equal(shown[port], expected, err_msg=f"{name}: {port}")
        assert not dut.mistimed.value, f"{name}: a result came on another clock than the stated latency gives"
        assert dut.lost.value == 0, f"{name}: a log lost an entry"
        for entries in logs:
            entries.clear()
