"""The evaluator against Python's own integers."""

import numpy as np

from linerelay.golden.formats import Design
from linerelay.golden.program import Evaluator
from linerelay.golden.program.steps import Op
from linerelay.golden.stage import Ticks
from tests import every_op


def test_the_test_program_has_every_operation():
    assert {step.op for step in every_op.PROGRAM.equations(Design()).steps} == set(Op)


def test_every_operation_rounds_saturates_and_reports_as_it_says():
    rows = every_op.inputs(np.random.default_rng(1), 1000)
    start = Ticks(np.arange(len(rows)), rows, len(rows) + every_op.PROGRAM.latency)
    result = Evaluator(every_op.PROGRAM, Design(), every_op.WORDS).process(start)
    expected = every_op.expected(rows)
    for field, given, wanted in zip(every_op.PROGRAM.output_fields(Design()), result.words.T, expected.T, strict=True):
        np.testing.assert_array_equal(given, wanted, err_msg=field.name)
        assert len(set(wanted)) > 1
        if field.name in ("add", "subtract", "reduce", "count", "read", "total"):
            assert wanted.max() == every_op.GREATEST
