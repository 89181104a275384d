"""The log against a plain queue, clock by clock. This file is also the cocotb module."""

import random
from collections import deque

import cocotb
from cocotb.clock import Clock

DEPTH = 9


async def play(dut, phases, begins=lambda number: True):
    """Each phase gives its clocks, and the chances of an entry and of a reader. Returns the entries read and lost."""
    chance, queue, offered, latest, read, dropped = random.Random(1), deque(), None, 0, [], 0
    Clock(dut.clk, 2, impl="gpi").start()
    dut.rst.value, dut.strobe.value, dut.entries_ready.value = 1, 0, 0
    for _ in range(2):
        await dut.clk.falling_edge
    dut.rst.value = 0
    for clock, (writing, reading) in enumerate(odds for clocks, *odds in phases for _ in range(clocks)):
        await dut.clk.falling_edge
        assert dut.lost.value == (dropped > 0)
        assert dut.entries_valid.value == (offered is not None)
        strobe, valid, entry = clock % 4 == 0, chance.random() < writing, chance.getrandbits(64) << 32 | clock // 4
        ready = chance.random() < reading
        dut.strobe.value, dut.entry_valid.value, dut.entry_payload.value = strobe, valid, entry
        dut.entries_ready.value, dut.begins.value = ready, begins(clock // 4)
        if offered is not None:
            assert dut.entries_payload.value == offered
            if ready:
                read.append(offered % 2**32)
                offered = None
        comes = strobe and valid
        overflows = comes and len(queue) == DEPTH - 1
        if queue and offered is None and not overflows:
            offered = queue.popleft()
        dropped += overflows
        if comes and not (overflows and latest >= DEPTH - 1 and not begins(clock // 4)):
            queue.append(entry)
            latest = 1 if begins(clock // 4) else latest + 1
            if overflows:
                queue.popleft()
    assert not queue
    return read, dropped


@cocotb.test()
async def overflow_keeps_the_latest_and_the_one_on_offer(dut):
    read, dropped = await play(dut, [(100, 1, 0), (30, 0, 1)])
    assert read == [0, *range(17, 25)] and dropped == 16


@cocotb.test()
async def a_long_record_keeps_its_beginning(dut):
    read, _ = await play(dut, [(160, 1, 0), (30, 0, 1)], lambda number: number in (0, 20))
    assert read == [0, *range(20, 28)]


@cocotb.test()
async def overflow_while_it_is_read(dut):
    read, dropped = await play(dut, [(100, 1, 0), (1500, 0.9, 0.2), (200, 0.2, 1), (30, 0, 1)], lambda n: n % 23 == 0)
    assert len(read) > 200 and read == sorted(read) and dropped > 25 - DEPTH


@cocotb.test()
async def back_pressure_up_to_full_loses_nothing(dut):
    read, dropped = await play(dut, [(4 * DEPTH, 1, 0), (20, 0, 1), (1500, 0.5, 0.4), (30, 0, 1)])
    assert len(read) > 150 and not dropped


def test_log():
    from linerelay.hdl.log import Log
    from tests.bench import run_cocotb

    run_cocotb(Log(DEPTH), __file__)
