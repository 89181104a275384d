"""A program that uses every operation, and what it must give, in Python's own integers."""

import itertools

import numpy as np

from linerelay.golden.program import (
    Element,
    Outputs,
    Program,
    ProgramOutputs,
    Term,
    flag,
    flags,
    level,
    number,
    numbers,
)
from linerelay.golden.program.steps import ONE, WORD, Format, Op

LEAST, GREATEST = -(2**31), 2**31 - 1
EDGES = (LEAST, LEAST + 1, -ONE, -ONE // 2, -1, 0, 1, 0xFFFF, ONE // 2, ONE, GREATEST - 1, GREATEST)
NARROW, KEPT = Format(18, 17), Format(24, 16)
WORDS = {"stride": 700_000_000, "scale": -3 * ONE // 2}


def product(a, b):
    return (a * b + ONE // 2) // ONE


ARITHMETIC = {
    Op.ADD: lambda a, b, c: c + product(a, b),
    Op.SUBTRACT: lambda a, b, c: c - product(a, b),
    Op.REDUCE: lambda a, b, c: product(a, b) - c,
    Op.MAX: lambda a, b, c: max(product(a, b), c),
    Op.MIN: lambda a, b, c: min(product(a, b), c),
    Op.ABOVE: lambda a, b, c: ONE * (product(a, b) > c),
    Op.BELOW: lambda a, b, c: ONE * (product(a, b) < c),
    Op.FRACTION: lambda a, b, c: c % ONE,
}
GATES = (*(op.name.lower() for op in ARITHMETIC), "read", "store", "output")
"""Each lets the operands through to one thing that can overflow, so that the one flag can be tested for each."""


class Given(Outputs, stage="test"):
    operands, gates = numbers(WORD, "abc", "{}"), flags(GATES, "{}")
    chooses, ago, wide, narrow = flag(), number(Format(8, 2)), number(Format(12, 4)), number(NARROW)


class Results(ProgramOutputs, stage="test"):
    arithmetic = numbers(WORD, GATES[: len(ARITHMETIC)], "{}")
    select, count, read, scaled, previous, total, oldest, newest, loaded = (number(WORD) for _ in range(9))
    narrowed = number(NARROW)


class Parameters(Element):
    stride, scale = level("", float), level("", float)


def describe(g, design):
    def step(op, *operands):
        return Term(g, g.record(op, *(operand.slot for operand in operands)))

    a, b, c = map(g.read, Given.operands)
    chooses, ago = g.read(Given.chooses), g.read(Given.ago)
    gates = {name: g.read(signal).gate for name, signal in zip(GATES, Given.gates, strict=True)}
    for op, name, signal in zip(ARITHMETIC, GATES, Results.arithmetic, strict=False):
        g.write(signal, step(op, gates[name](a), b, gates[name](c)))
    g.write(Results.select, step(Op.SELECT, chooses, b, c))
    g.write(Results.count, step(Op.COUNT, chooses, b, c))
    g.write(Results.read, g.read(Given.wide, gates["read"](b)))
    g.write(Results.scaled, g.read(Given.narrow, Parameters(g).scale))
    g.write(Results.narrowed, gates["output"](c))
    g.write(Results.previous, g.previous(g.previous(a)))
    total = g.state()
    g.write(Results.total, total.becomes(step(Op.COUNT, chooses, Parameters(g).stride, total)))
    short, long, kept = g.history(4), g.history(27), gates["store"](c)
    g.write(Results.oldest, short.ago(3))
    short.store(kept)
    long.store(kept)
    g.write(Results.newest, short.ago(0))
    g.write(Results.loaded, long.ago(ago))


PROGRAM = Program(Results, [Parameters], describe, "decimator", 41, history=lambda design: KEPT, base=0x100)


def inputs(random, each):
    """Every triple of edges and drawn words of every size with all gates open, then `each` more through each gate."""

    def drawn(count):
        words = random.integers(LEAST, GREATEST, (count, 3), endpoint=True) >> random.integers(0, 32, (count, 3))
        return np.where(random.random((count, 3)) < 0.3, random.choice(EDGES, (count, 3)), words)

    # The last words that fit the narrower formats after rounding, and the first that do not.
    brinks = [(0, 0, sign * (2 ** (form.bits - 1) << form.shift) - (1 << form.shift - 1) - less)
              for form in (NARROW, KEPT) for sign in (1, -1) for less in (0, 1)]  # fmt: skip
    brinks += [(a, ONE, c) for a in (-1, 0, 1, LEAST, GREATEST) for c in (-1, 0, LEAST, GREATEST)]
    together = np.concatenate([list(itertools.product(EDGES, repeat=3)), drawn(5 * each)])
    operands = np.concatenate([together, *(np.concatenate([brinks, drawn(each)]) for _ in GATES)])
    alone = np.repeat(np.eye(len(GATES), dtype=int), len(brinks) + each, axis=0)
    gates, count = np.pad(alone, ((len(together), 0), (0, 0)), constant_values=1), len(operands)
    wide, narrow = (random.integers(-(1 << bits - 1), 1 << bits - 1, count) for bits in (12, NARROW.bits))
    return np.column_stack([operands, random.random(count) < 0.7, random.integers(-8, 128, count), gates, wide, narrow])


def expected(rows):
    """The outputs for each row of inputs, with the overflow flag last."""

    def clipped(value, bits=32):
        return min(max(value, -(2 ** (bits - 1))), 2 ** (bits - 1) - 1)

    def rounded(value, form):
        return (2 * value + 2**form.shift) // 2 ** (form.shift + 1)

    results, kept, past, total = [], [0] * 32, [0, 0], 0
    for a, b, c, chooses, ago, *gates, wide, narrow in rows.tolist():
        *arithmetic, reads, stores, outputs = gates
        exact = [rule(a * gate, b, c * gate) for rule, gate in zip(ARITHMETIC.values(), arithmetic, strict=True)]
        read, narrowed, stored = product(wide << 16, b * reads), rounded(c * outputs, NARROW), rounded(c * stores, KEPT)
        checked = [*((value, 32) for value in (*exact, read)), (narrowed, NARROW.bits), (stored, KEPT.bits)]
        kept.append(clipped(stored, KEPT.bits) << KEPT.shift)
        past.append(a)
        total = clipped(total + WORDS["stride"]) * chooses
        results.append(
            [
                *map(clipped, exact),
                *(b if chooses else c, clipped(b + c) * chooses),
                *(clipped(read), product(narrow << NARROW.shift, WORDS["scale"]), clipped(narrowed, NARROW.bits)),
                *(past[-3], total, kept[-4], kept[-1], kept[-1 - ago // 4] * (0 <= ago < 4 * 27)),
                any(clipped(value, bits) != value for value, bits in checked),
            ]
        )
    return np.array(results)
