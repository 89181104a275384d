"""Each program on its sequencer, against its evaluator."""

import numpy as np
import pytest

from linerelay.golden.program import Evaluator
from linerelay.golden.programs import PROGRAMS
from linerelay.golden.stage import Ticks
from linerelay.hdl.sequencer import Sequencer
from tests import every_op
from tests.bench import Case
from tests.core_cases import DESIGN, DESIGNS, label, noise, run, spaced, steps
from tests.rack import Racks

HOSTILE_SAMPLES = 7000
"""Of each kind: steps, noise, and real inputs with their flags drawn."""


def depends_on(program, design):
    """Whether these word lengths give other gateware than the default ones."""
    ours, default = (program.equations(each) for each in (design, DESIGN))
    parts = ("steps", "constants", "inputs", "outputs", "history_format")
    return any(getattr(ours, part) != getattr(default, part) for part in parts)


def case(name, program, design, words, rows, random):
    start = spaced(random, rows, program.latency - 1, program.latency)
    result = Evaluator(program, design, words).process(start)
    return Case({"start": start}, {"result": result}, writes=program.page.writes(words), name=name)


def cases(program, design, random):
    """The fault comes last, so that it finds the memories full of what a reset must hide."""
    fault, columns, equations = run("inside", design), program.input_fields(design), program.equations(design)
    words = fault.configuration.words(design, program.page)
    real = fault.wires.read(equations.inputs, fault.wires.ticks[program.start].at)
    assert len(real) > max(equations.depths, default=0), "the run is too short to take the histories round"

    count = max(HOSTILE_SAMPLES // program.latency, 40)
    hurried = words | {name: min(words[name], 5) for name, known in program.parameters.items() if known.is_count}
    is_flag = [field.bits == 1 for field in columns]
    drawn = np.repeat(random.random((3 * count, len(columns))) < 0.6, 7, axis=0)[: 3 * count]
    rows = np.concatenate([real[-count:], noise(random, columns, count), steps(random, columns, count, 9)])
    yield case("noise and steps", program, design, hurried, np.where(is_flag, drawn, rows), random)
    yield case("fault", program, design, words, real, random)


BENCHES = {
    f"{program.name}-{label(design)}": (program, design)
    for program in PROGRAMS
    for design in DESIGNS
    if design == DESIGN or depends_on(program, design)
}
RACKS = Racks(
    {
        name: lambda given=given: Sequencer(*given)
        for name, given in (BENCHES | {"every_op": (every_op.PROGRAM, DESIGN)}).items()
    },
    extended=[name for name, (_, design) in BENCHES.items() if design != DESIGN],
    sources=[every_op.__file__],
)


@pytest.mark.parametrize("name", RACKS.parameters(BENCHES))
def test_every_word_equals_the_golden_model(name):
    RACKS.check(name, cases(*BENCHES[name], np.random.default_rng(1)))


def test_every_operation_equals_plain_integers():
    random, program = np.random.default_rng(2), every_op.PROGRAM
    made = []
    for name, rows in ("edges", every_op.inputs(random, 30)), ("after a reset", every_op.inputs(random, 1)[:100]):
        start = spaced(random, rows, program.latency - 1, program.latency)
        result = Ticks(start.at + program.latency, every_op.expected(rows), start.length)
        made.append(Case({"start": start}, {"result": result}, writes=program.page.writes(every_op.WORDS), name=name))
    RACKS.check("every_op", made)
