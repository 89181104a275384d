"""What equations refuse, and what their comparisons give."""

import itertools

import numpy as np
import pytest

from linerelay.golden.formats import Design
from linerelay.golden.program import (
    Element,
    Evaluator,
    Format,
    Outputs,
    Program,
    ProgramOutputs,
    flag,
    flags,
    how_many,
    level,
    maximum,
    number,
    numbers,
    select,
    switch,
)
from linerelay.golden.stage import Ticks

WHOLE = Format(8)


class Given(Outputs, stage="given"):
    number = numbers(WHOLE, "xy")
    flag = flags("pq")


class Result(ProgramOutputs, stage="result"):
    value = number(WHOLE)


class Own(Element):
    pickup = level("", float)


class Other(Element):
    pickup = switch("", bool)


def program(formula, elements=()):
    def describe(g, design):
        g.write(Result.value, formula(g, *map(g.read, Given.signals)))

    return Program(Result, elements, describe, "", 1)


WRONG = {
    "number & number": lambda g, x, y, p, q: x & y,
    "flag & number": lambda g, x, y, p, q: (p & x).gate(1),
    "flag | number": lambda g, x, y, p, q: (p | x).gate(1),
    "~number": lambda g, x, y, p, q: ~x,
    "number * flag": lambda g, x, y, p, q: x * p,
    "flag + flag": lambda g, x, y, p, q: p + q,
    "number == number": lambda g, x, y, p, q: select(x == y, 1, 0),
    "constant != number": lambda g, x, y, p, q: x * (1 != y),  # noqa: SIM300
    "Python's and": lambda g, x, y, p, q: (p and q).gate(1),
    "Python's max": lambda g, x, y, p, q: max(x, y),
    "maximum of flags": lambda g, x, y, p, q: maximum(p, q),
    "select by a number": lambda g, x, y, p, q: select(x, 1, 0),
    "select of two kinds": lambda g, x, y, p, q: select(p, x, q),
    "count > number": lambda g, x, y, p, q: (g.count(p) > x).gate(1),
    "count > fraction": lambda g, x, y, p, q: (g.count(p) > 0.5).gate(1),
    "a flag in a number's state": lambda g, x, y, p, q: g.state().becomes(p),
    "a flag on a number's output": lambda g, x, y, p, q: p,
    "a signal as text": lambda g, x, y, p, q: g.read("given.number_x"),
}


@pytest.mark.parametrize("formula", WRONG.values(), ids=WRONG)
def test_mixing_kinds_is_an_error(formula):
    with pytest.raises(TypeError):
        program(formula).equations(Design())


def test_comparisons_and_flags_follow_python():
    rows = list(itertools.product((-1, 0, 2), (-1, 0, 2), (0, 1), (0, 1)))
    in_a_row = [len(list(itertools.takewhile(lambda row: row[2], rows[n::-1]))) for n in range(len(rows))]
    for formula, wanted in (
        (lambda g, x, y, p, q: (x <= y).gate(1), [x <= y for x, y, _, _ in rows]),
        (lambda g, x, y, p, q: (x >= y).gate(1), [x >= y for x, y, _, _ in rows]),
        (lambda g, x, y, p, q: (p ^ q).gate(x), [x * (p != q) for x, _, p, q in rows]),
        (lambda g, x, y, p, q: how_many([p, ~q, p & q]), [p + (not q) + p * q for _, _, p, q in rows]),
        (lambda g, x, y, p, q: (g.count(p) >= 2).gate(1), [count >= 2 for count in in_a_row]),
        (lambda g, x, y, p, q: (g.count(p) + 1 <= 2).gate(1), [count <= 1 for count in in_a_row]),
    ):
        start = Ticks(np.arange(len(rows)), np.array(rows), len(rows) + 1)
        assert Evaluator(program(formula), Design(), {}).process(start).words[:, 0].tolist() == wanted


def test_what_is_declared_and_what_is_used_must_agree():
    class Two(Result, stage="result"):
        forgotten = flag()

    with pytest.raises(ValueError, match=r"result\.forgotten"):
        Program(Two, (), lambda g, design: g.write(Two.value, g.term(1)), "", 1).equations(Design())
    with pytest.raises(ValueError, match="Own has parameters"):
        program(lambda g, *_: Own(g).pickup).equations(Design())
    with pytest.raises(ValueError, match="two parameters named pickup"):
        program(lambda g, x, *_: x, (Own, Other)).equations(Design())
