"""The log against a plain queue, clock by clock. This file is also the cocotb module."""

import random
from collections import deque

import cocotb
from cocotb.clock import Clock

DEPTH = 9


async def play(dut, phases):
    """Each phase gives its clocks, and the chances of an entry and of a reader. Returns the entries read and lost."""
    chance, queue, read, dropped = random.Random(1), deque(), 0, 0
    Clock(dut.clk, 2, impl="gpi").start()
    dut.rst.value, dut.strobe.value, dut.entries_ready.value = 1, 0, 0
    for _ in range(2):
        await dut.clk.falling_edge
    dut.rst.value = 0
    for clock, (writing, reading) in enumerate(odds for clocks, *odds in phases for _ in range(clocks)):
        await dut.clk.falling_edge
        assert dut.lost.value == (dropped > 0)
        assert dut.entries_valid.value == (bool(queue) and queue[0][0] <= clock - 2)
        strobe, valid, entry = clock % 4 == 0, chance.random() < writing, chance.getrandbits(96)
        ready = chance.random() < reading
        dut.strobe.value, dut.entry_valid.value, dut.entry_payload.value = strobe, valid, entry
        dut.entries_ready.value = ready
        if strobe and valid:
            if len(queue) < DEPTH:
                queue.append((clock, entry))
            else:
                dropped += 1
        if ready and dut.entries_valid.value:
            assert dut.entries_payload.value == queue.popleft()[1]
            read += 1
    assert not queue
    return read, dropped


@cocotb.test()
async def overflow_keeps_the_oldest_and_is_flagged(dut):
    read, dropped = await play(dut, [(100, 1, 0), (1500, 0.9, 0.2), (200, 0.2, 1), (30, 0, 1)])
    assert read > 200 and dropped > 25 - DEPTH


@cocotb.test()
async def back_pressure_up_to_full_loses_nothing(dut):
    read, dropped = await play(dut, [(4 * DEPTH, 1, 0), (20, 0, 1), (1500, 0.5, 0.4), (30, 0, 1)])
    assert read > 150 and not dropped


def test_log():
    from linerelay.hdl.log import Log
    from tests.bench import run_cocotb

    run_cocotb(Log(DEPTH), __file__)
