"""Programs on their datapaths, against their evaluators."""

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from linerelay.golden.decimator import TICK_SAMPLES
from linerelay.golden.program import Evaluator
from linerelay.golden.program.steps import ONE
from linerelay.golden.programs import PROGRAMS
from linerelay.golden.stage import Ticks
from linerelay.hdl.sequencer import Datapaths, ProgramStage, fold
from linerelay.hdl.sequencer.job import CYCLE_SPACING
from linerelay.hdl.stage import WRITE
from tests import drawn_programs, every_op
from tests.bench import Case
from tests.core_cases import DESIGN, DESIGNS, label, noise, run, steps
from tests.rack import Racks, unbuilt

FIRST_TICK = TICK_SAMPLES + 1
HOSTILE_TICKS = 450
BOARD_CLOCKS = 75


class Folded(wiring.Component):
    """Each program has a `start` and a `result` of its own, so that it can be fed what no other would give it."""

    def __init__(self, programs, design, clocks_per_sample):
        folding, self.clocks_per_sample = fold(programs, design, clocks_per_sample), clocks_per_sample
        self._datapaths = unbuilt(Datapaths(folding, joined=False))
        self._stages = {job.program.name: unbuilt(ProgramStage(job)) for job in folding.jobs}
        members = {"strobe": In(1), "write": In(WRITE), "tick": In(1)}
        for name, stage in self._stages.items():
            members |= {
                f"{name}_start": In(stage.start.signature.flip()),
                f"{name}_result": Out(stage.result.signature),
            }
        super().__init__(members)

    def elaborate(self, platform):
        m = Module()
        m.submodules.datapaths = datapaths = self._datapaths
        m.d.comb += [datapaths.strobe.eq(self.strobe), datapaths.tick.eq(self.tick)]
        wiring.connect(m, wiring.flipped(self.write), datapaths.write)
        for name, stage in self._stages.items():
            m.submodules[name] = stage
            m.d.comb += stage.strobe.eq(self.strobe)
            wiring.connect(m, stage.work, getattr(datapaths.work, name))
            wiring.connect(m, wiring.flipped(getattr(self, f"{name}_start")), stage.start)
            wiring.connect(m, stage.result, wiring.flipped(getattr(self, f"{name}_result")))
        return m


def case(name, programs, design, ticks, given, random):
    """`given(program, count)` is its parameters, and its inputs for as many starts."""
    jobs = fold(programs, design).jobs
    length = FIRST_TICK + ticks * TICK_SAMPLES
    every = np.arange(FIRST_TICK, length, TICK_SAMPLES)
    some = np.cumsum(CYCLE_SPACING // TICK_SAMPLES + random.choice([0, 1, 5], ticks, p=[0.8, 0.1, 0.1]))
    made = Case({"tick": np.isin(np.arange(length), every)}, {}, name=name)
    for job in jobs:
        at = (every if job.every_tick else every[(some - some[0])[some - some[0] < ticks]]) + job.offset
        at = at[at < length]
        words, rows = given(job.program, len(at))
        made.inputs[f"{job.program.name}_start"] = start = Ticks(at, rows, length)
        made.outputs[f"{job.program.name}_result"] = Evaluator(job.program, design, words).process(start)
        made.writes += job.program.page.writes(words)
    return made


def relay_cases(design, random):
    """The fault comes last, so that it finds the memories full of what a reset must hide."""
    fault = run("inside", design)

    def real(program, count):
        rows = fault.wires.read(program.equations(design).inputs, fault.wires.ticks[program.start].at)
        return fault.configuration.words(design, program.page), np.resize(rows[-count:], (count, rows.shape[1]))

    def hostile(program, count):
        (words, rows), columns, third = real(program, count), program.input_fields(design), count // 3
        hurried = words | {name: min(words[name], 5) for name, known in program.parameters.items() if known.is_count}
        drawn = np.repeat(random.random((count, len(columns))) < 0.6, 7, axis=0)[:count]
        rows = np.concatenate([rows[2 * third :], noise(random, columns, third), steps(random, columns, third, 9)])
        return hurried, np.where([field.bits == 1 for field in columns], drawn, rows)

    ticks = len(fault.wires.ticks["decimator"].at)
    assert ticks > max(max(program.equations(design).depths, default=0) for program in PROGRAMS)
    yield case("noise and steps", PROGRAMS, design, HOSTILE_TICKS, hostile, random)
    yield case("fault", PROGRAMS, design, ticks, real, random)


RELAYS = {f"{label(design)}-4": (design, 4) for design in DESIGNS} | {"board": (DESIGN, BOARD_CLOCKS)}
DRAWN = {f"drawn-{clocks}": clocks for clocks in (4, 9, 30)}
RACKS = Racks(
    {
        **{name: lambda given=given: Folded(PROGRAMS, *given) for name, given in RELAYS.items()},
        **{name: lambda given=given: Folded(drawn_programs.PROGRAMS, DESIGN, given) for name, given in DRAWN.items()},
        "every_op": lambda: Folded((every_op.PROGRAM,), DESIGN, 4),
    },
    extended=[name for name, (design, _) in RELAYS.items() if design != DESIGN],
    sources=[__file__, every_op.__file__, drawn_programs.__file__],
)


@pytest.mark.parametrize("name", RACKS.parameters(RELAYS))
def test_every_word_equals_the_golden_model(name):
    RACKS.check(name, relay_cases(RELAYS[name][0], np.random.default_rng(1)))


@pytest.mark.parametrize("name", DRAWN)
def test_every_folding_of_drawn_programs_gives_the_same_words(name):
    random = np.random.default_rng(3)

    def given(program, count):
        rows = noise(random, program.input_fields(DESIGN), count)
        is_word = [field.bits > 7 for field in program.input_fields(DESIGN)]
        quiet = np.repeat(random.choice([0, 12], count, p=[0.3, 0.7]), 3)[:count, None] * is_word
        return {name: int(random.integers(-ONE // 4, ONE // 4)) for name in program.parameters}, rows >> quiet

    made = [case(name, drawn_programs.PROGRAMS, DESIGN, 400, given, random) for name in ("first", "after a reset")]
    assert all(0 < result.words[:, -1].mean() < 1 for result in made[0].outputs.values()), "overflows tell nothing"
    RACKS.check(name, made)


def test_every_operation_equals_plain_integers():
    random, program = np.random.default_rng(2), every_op.PROGRAM
    made = []
    for name, rows in ("edges", every_op.inputs(random, 30)), ("after a reset", every_op.inputs(random, 1)[:100]):
        made.append(case(name, (program,), DESIGN, len(rows), lambda *_, rows=rows: (every_op.WORDS, rows), random))
        result = made[-1].outputs["test_result"]
        made[-1].outputs["test_result"] = result.carrying(every_op.expected(rows)[: len(result.at)])
    RACKS.check("every_op", made)
