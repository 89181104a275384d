"""The log that keeps its entries in pieces, against a plain list. This file is also the cocotb module."""

import random

import cocotb
from cocotb.clock import Clock

DEPTH, BITS, CLOCKS = 33, 141, 8


async def play(dut, phases):
    """Each phase gives its strobes, and the chances of an entry and of a reader. Returns those written and read."""
    chance, written, read = random.Random(1), [], []
    Clock(dut.clk, 2, impl="gpi").start()
    dut.rst.value, dut.strobe.value, dut.entries_ready.value, dut.begins.value = 1, 0, 0, 1
    for _ in range(2):
        await dut.clk.falling_edge
    dut.rst.value = 0
    for writing, reading in (odds for strobes, *odds in phases for _ in range(strobes)):
        valid, entry, clocks = chance.random() < writing, chance.getrandbits(BITS), CLOCKS + chance.randrange(3)
        written += [entry] * valid
        for clock in range(1, clocks + 1):
            await dut.clk.falling_edge
            dut.strobe.value, dut.entry_valid.value, dut.entry_payload.value = clock == clocks, valid, entry
            dut.entries_ready.value = ready = chance.random() < reading
            if ready and dut.entries_valid.value:
                read.append(int(dut.entries_payload.value))
    return written, read


@cocotb.test()
async def back_pressure_up_to_full_loses_nothing(dut):
    written, read = await play(dut, [(DEPTH, 1, 0), (DEPTH, 0, 1), (400, 0.5, 0.4), (DEPTH, 0, 1)])
    assert read == written and len(read) > 200 and not dut.lost.value


@cocotb.test()
async def overflow_keeps_the_latest_and_the_one_on_offer(dut):
    written, read = await play(dut, [(150, 1, 0), (1, 0, 0), (DEPTH + 1, 0, 1)])
    assert read == written[:1] + written[1 - DEPTH :] and dut.lost.value


@cocotb.test()
async def overflow_while_it_is_read_tears_no_entry(dut):
    written, read = await play(dut, [(600, 1, 0.1), (DEPTH + 1, 0, 1)])
    places = [written.index(entry) for entry in read]
    assert places == sorted(set(places)) and 200 < len(read) < len(written)


def test_log_in_pieces():
    from linerelay.hdl.log import Log
    from tests.bench import run_cocotb

    run_cocotb(Log(DEPTH, BITS, CLOCKS), __file__)
