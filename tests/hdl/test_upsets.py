"""A bit that flips in a setting which a stage keeps in its own memory is found, and a sound memory is not blamed."""

import pytest
from amaranth import Fragment
from amaranth.sim import Simulator

from linerelay.golden.formats import Design
from linerelay.golden.phasors import rows
from linerelay.hdl.phasors.rows import RowEngine
from linerelay.hdl.sequencer import Datapaths, fold
from tests import every_op

WORD = 0x2B3C1


def programs():
    stage = Datapaths(fold((every_op.PROGRAM,), Design(), 4))
    return stage, every_op.PROGRAM.page, (stage.tick, stage.work.test.runs)


def row_engine():
    stage = RowEngine(Design())
    return stage, rows.page(Design()), (stage.start.valid,)


def memories(fragment):
    for part, *_ in fragment.subfragments:
        yield from [part._data] if hasattr(part, "_data") else memories(part)


@pytest.mark.parametrize("make", [programs, row_engine])
def test_a_flipped_bit_is_found(make):
    stage, page, starts = make()
    fragment, seen = Fragment.get(stage, None), []

    async def bench(context):
        context.set(stage.write.payload, {"address": page.base + 1, "data": WORD})
        context.set(stage.write.valid, 1)
        await context.tick()
        context.set(stage.write.valid, 0)
        await context.tick().repeat(4)
        cells = (memory[at] for memory in memories(fragment) for at in range(memory.depth))
        cell = next(cell for cell in cells if context.get(cell) % 2**18 == WORD)
        for flipped in 0, 1 << 5:
            context.set(cell, context.get(cell) ^ flipped)
            for clock in range(160):
                context.set(stage.strobe, clock % 4 == 0)
                for start in starts:
                    context.set(start, clock == 0 or start is not starts[0])
                await context.tick()
            seen.append(context.get(stage.upset))

    simulator = Simulator(fragment)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert seen == [0, 1]
