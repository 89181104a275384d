"""The whole core, through its ports, against the golden one."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from linerelay.constraints.boards import find_board
from linerelay.golden.core import Core
from linerelay.golden.formats import CLOCKS_PER_SAMPLE
from linerelay.golden.page import ADDRESS_BITS, DATA_BITS
from linerelay.golden.ports import LOGS, STAMP_BITS
from linerelay.golden.registers import image
from linerelay.golden.signals import pack, pack_stimulus, unpack_response
from linerelay.golden.stage import Field
from linerelay.hdl import core as hdl
from linerelay.hdl.ports import CORE_LATENCY_CLOCKS
from linerelay.host.device.build import DEFAULT_CLOCK_MHZ
from linerelay.sim.rtl import core_verilog
from linerelay.sim.toolchain import to_verilog
from tests.bench import run_cocotb
from tests.core_cases import DESIGN, OTHER_DESIGNS, abused, cut, label, run
from tests.hdl.core_bench import BATCH, LIMBS, READY, RESET, SAMPLE, SET_COUNT, WRITE

FIRST_COUNT = (1 << STAMP_BITS) - 50_200
"""So that the count wraps while the first fault's fronts are being logged."""


def rows(control, payload):
    return np.column_stack([np.broadcast_to(control, len(payload)), np.pad(payload, ((0, 0), (0, 4)))[:, : LIMBS - 1]])


def samples(design, stimulus, random):
    """With gaps, and with readers of the logs that come and go."""
    count = len(stimulus.codes)
    idle = CLOCKS_PER_SAMPLE - 1 + random.choice([0, 1, 2, 5, 25], count, p=[0.94, 0.03, 0.015, 0.01, 0.005])
    ready = np.repeat(random.integers(0, 1 << len(LOGS), count), random.choice([1, 3, 100], count))[:count]
    return rows(SAMPLE | idle | READY * ready, pack_stimulus(design, stimulus))


def writes(given):
    return rows(WRITE, pack([Field("address", ADDRESS_BITS), Field("data", DATA_BITS)], np.array(given).T))


def pause(flags=0, word=0):
    return rows(flags | 8, [[word]])


def part(name, golden, *pieces):
    """It ends with time to empty the logs."""
    count = sum(map(len, pieces))
    drain = rows(31 | READY * 7, np.zeros((BATCH + -count % BATCH, 1), int))
    return name, np.concatenate([*pieces, drain]).astype(np.uint32), golden


def check_core(design, verilog, sets_count, clocks=CLOCKS_PER_SAMPLE):
    random, first, second = np.random.default_rng(1), run("inside", design), run("behind", design)
    assert first.response.trip.any() and all(len(getattr(first.response, log)) for log in LOGS)
    assert first.wires.levels["link.healthy"].any()

    def served(name, configuration, stimulus):
        golden = Core(design, configuration).process(stimulus)
        logs = {log: getattr(golden, log).copy() for log in LOGS}
        for entries in logs.values():
            entries[:, 0] = (entries[:, 0] + FIRST_COUNT) % (1 << STAMP_BITS)
        loading = writes(image(design, configuration)), pause(), pause(SET_COUNT * sets_count, FIRST_COUNT)
        return part(name, replace(golden, **logs), *loading, samples(design, stimulus, random))

    def stopped(name, before):
        silence = unpack_response(design, np.zeros(300, np.uint32), [np.zeros((0, 5), np.uint32)] * len(LOGS), 0)
        return part(name, silence, before, pause(), samples(design, cut(first.stimulus, 50_000, 300), random))

    whole = image(design, first.configuration)
    parts = [
        stopped("no settings", pause()),
        stopped("a wrong sum", writes([*whole[:-1], (whole[-1][0], whole[-1][1] ^ 1)])),
        served("a fault on the line", first.configuration, first.stimulus),
        stopped("a write while tripped", writes(whole[5:6])),
        served("steps and noise", first.configuration, abused(design, cut(first.stimulus, 0, 4000), 1000, random)),
        served("new settings and a fault behind", second.configuration, second.stimulus),
        stopped("a reset", pause(RESET)),
    ]
    bench = Path(__file__).with_name("core_bench.sv").read_text().replace("`LATENCY", str(CORE_LATENCY_CLOCKS))
    files = {"top.v": verilog, "bench.sv": bench.replace("`MORE_CLOCKS", str(clocks - CLOCKS_PER_SAMPLE))}
    run_cocotb(files, "tests.hdl.core_bench", (design, parts), top="bench", optimization=1)


def test_every_word_equals_the_golden_model():
    check_core(DESIGN, core_verilog(DESIGN), sets_count=True)


@pytest.mark.slow
def test_the_smallest_boards_folding_and_logs():
    core = hdl.Core(DESIGN, FIRST_COUNT, DEFAULT_CLOCK_MHZ, find_board("ulx3s-25f").log_depths)
    check_core(DESIGN, to_verilog(core), sets_count=False, clocks=DEFAULT_CLOCK_MHZ)


@pytest.mark.slow
@pytest.mark.parametrize("design", OTHER_DESIGNS, ids=label)
def test_other_word_lengths(design):
    check_core(design, to_verilog(hdl.Core(design, first_count=FIRST_COUNT)), sets_count=False)
