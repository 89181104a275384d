"""The alarm, the memory check and the recorder against their twins. This file is also the cocotb module."""

import random

import cocotb
import numpy as np
from cocotb.clock import Clock

from linerelay.golden.board.alarms import ALARMS, alarms
from linerelay.golden.board.recording import (
    HEADER_ROWS,
    PAGE_ROWS,
    ROW,
    ROW_WORDS,
    Recording,
    read_header,
    read_rows,
    ring_order,
    rows_of,
)
from linerelay.golden.decimator import MEAN
from linerelay.golden.probe import MEANS, PROBE
from tests.hdl.board.wiring import Ports

WATCHDOG_US = 20
RECORDING = Recording(slots=4, rows=16, row_ticks=2)
TICK = (*MEANS, *ROW[len(MEANS) :])
TRIP = [field.name for field in ROW].index("trip")


def packed(fields, values):
    word = 0
    for field in reversed(fields):
        word = word << field.bits | int(values.get(field.name, 0)) % 2**field.bits
    return word


async def wait(dut, clocks):
    for _ in range(clocks):
        await dut.clk.falling_edge


async def start(dut, name):
    Clock(dut.clk, 2, impl="gpi").start()
    dut.rst.value = 1
    await wait(dut, 3)
    dut.rst.value = 0
    return Ports(dut, name)


def raised(mask):
    return {name for bit, name in enumerate(ALARMS) if mask >> bit & 1}


@cocotb.test
async def each_cause_raises_its_own_alarm(dut):
    alarm, met = await start(dut, "alarm"), set()
    assert not alarm.healthy
    alarm.microsecond = 1
    well = dict.fromkeys(("in_service", "healthy", "link_healthy", "time_good"), 1)
    well |= dict.fromkeys(("expired", "settings_upset", "converter_failed", "stream_lost"), 0)
    for _ in range(120):
        seen = {name: level ^ (random.random() < 0.15) for name, level in well.items()}
        seen |= {"needs_link": random.getrandbits(1), "needs_time": random.getrandbits(1)}
        alarm.in_service, alarm.store_upset = seen["in_service"], seen["settings_upset"]
        alarm.converter_failed, alarm.stream_lost = seen["converter_failed"], seen["stream_lost"]
        alarm.probe, alarm.outputs_payload = packed(PROBE, seen), 1 | seen["healthy"] << 2
        alarm.outputs_valid = 1
        await wait(dut, 1)
        alarm.outputs_valid = 0
        await wait(dut, WATCHDOG_US + 4 if seen["expired"] else WATCHDOG_US - 1)
        assert raised(alarm.raised) == alarms(seen) and alarm.healthy == (not alarms(seen))
        assert alarm.permitted & 1 == (not seen["expired"])
        met |= alarms(seen) or {"none"}
    assert met == {*ALARMS, "none"}


@cocotb.test
async def an_upset_register_stops_the_outputs_and_is_remembered(dut):
    alarm = await start(dut, "alarm")
    alarm.store_upset = alarm.converter_failed = alarm.stream_lost = 0
    alarm.in_service, alarm.outputs_valid, alarm.outputs_payload = 1, 1, 0b101
    for parity, standing, past in (1, set(), set()), (0, {"settings"}, {"settings"}), (1, set(), {"settings"}):
        alarm.probe = packed(PROBE, {"parity": parity})
        await wait(dut, 6)
        assert (raised(alarm.raised), raised(alarm.seen), bool(alarm.permitted)) == (standing, past, not standing)
    alarm.forget = 1
    await wait(dut, 2)
    assert not alarm.seen
    alarm.probe = packed(PROBE, {"parity": 1, "upset": 1})
    await wait(dut, 3)
    assert raised(alarm.raised) == {"settings"} and not alarm.permitted


@cocotb.test
async def any_flipped_bit_of_the_memory_is_found_within_two_rounds(dut):
    check, memory = await start(dut, "check"), [random.getrandbits(8) for _ in range(8)]

    async def read(rounds):
        given = 0
        while rounds:
            check.byte, check.free = given, (free := random.random() < 0.7)
            given = memory[check.address] if free else random.getrandbits(8)
            rounds -= free and check.address == len(memory) - 1
            await wait(dut, 1)
        check.byte, check.free = given, 0
        await wait(dut, 4)

    for place in range(len(memory)):
        check.relearn = 1
        await wait(dut, 1)
        check.relearn = 0
        await read(3)
        assert not check.upset
        memory[place] ^= 1 << place
        await read(1)
        assert check.upset


async def recall(dut, recorder, slot):
    recorder.recall_page_payload, recorder.recall_page_valid, words = slot << 8, 1, []
    await wait(dut, 1)
    recorder.recall_page_valid = 0
    while recorder.recall_busy:
        words += [recorder.recall_words_payload] * recorder.recall_words_valid
        await wait(dut, 1)
    page = np.array(words, np.uint16).reshape(PAGE_ROWS, ROW_WORDS)
    header = read_header(page)
    return header, read_rows(page)[ring_order(header)]


@cocotb.test
async def the_recorder_keeps_the_latest_trips_row_for_row(dut):
    recorder, chance, records = await start(dut, "recorder"), np.random.default_rng(1), []

    async def play(before, after):
        ticks = np.column_stack([chance.integers(0, 2**field.bits, before + after) for field in TICK])
        ticks[:, : len(MEANS)] -= 2 ** (MEAN.bits - 1)
        ticks[:, TRIP] = np.arange(before + after) >= before
        for tick in ticks:
            recorder.ticks_payload = packed(TICK, dict(zip((field.name for field in TICK), tick, strict=True)))
            recorder.ticks_valid = 1
            await wait(dut, 1)
            recorder.ticks_valid = 0
            await wait(dut, 20)
        return rows_of(RECORDING, ticks)[HEADER_ROWS + 1 - RECORDING.rows :]

    async def restart():
        recorder.restart = 1
        await wait(dut, 1)
        recorder.restart = 0

    await play(5, 0)
    await restart()
    for before in 2, 30, 4, 52:
        records.append(await play(before, RECORDING.rows_after * RECORDING.row_ticks))
        await wait(dut, 150)
    # A restart ends the last trip's record early, and does not lose it.
    records.append(await play(6, 4))
    await restart()
    await wait(dut, 200)
    for number in 2, 3, 4:
        header, rows = await recall(dut, recorder, number % RECORDING.slots)
        assert (header["kept"], header["number"], header["rows"]) == (1, number, RECORDING.rows)
        np.testing.assert_equal(rows, records[number])
    header, rows = await recall(dut, recorder, 1)
    assert (header["kept"], header["number"], len(rows)) == (0, 5, 0)


@cocotb.test
async def the_logs_are_held_from_after_a_trip_until_after_the_close(dut):
    hold, held = await start(dut, "hold"), []
    for step in range(50):
        hold.operating, hold.step = 3 <= step < 10, 1
        await wait(dut, 1)
        hold.step = 0
        await wait(dut, 2)
        held += [step] * hold.holds
    assert held == list(range(4, 42))


def test_the_supervisors_parts():
    from linerelay.hdl.board.memory_check import MemoryCheck
    from linerelay.hdl.board.recorder import Recorder
    from linerelay.hdl.board.supervisor import Alarm
    from linerelay.hdl.log import Hold
    from tests.bench import run_cocotb
    from tests.hdl.board.test_stages import SideBySide

    parts = {"alarm": Alarm(WATCHDOG_US), "check": MemoryCheck(3), "recorder": Recorder(RECORDING), "hold": Hold()}
    run_cocotb(SideBySide(parts), __file__)
