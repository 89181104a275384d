"""A program that uses every operation, and what it must give, in Python's own integers."""

import itertools

import numpy as np

from linerelay.golden.program import Parameter, Program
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


def describe(g, design):
    a, b, c = (g.input(f"test.{name}", WORD) for name in "abc")
    flag, ago = g.input("test.flag"), g.input("test.ago", Format(8, 2))
    gates = {name: g.input(f"test.{name}") for name in GATES}
    for op, name in zip(ARITHMETIC, GATES, strict=False):
        g.output(name, g.step(op, (a * gates[name]).slot, b.slot, (c * gates[name]).slot), WORD)
    g.output("select", g.step(Op.SELECT, flag.slot, b.slot, c.slot), WORD)
    g.output("count", g.step(Op.COUNT, flag.slot, b.slot, c.slot), WORD)
    g.output("read", g.input("test.wide", Format(12, 4), b * gates["read"]), WORD)
    g.output("scaled", g.input("test.narrow", NARROW, g.parameters.scale), WORD)
    g.output("narrowed", c * gates["output"], NARROW)
    g.output("previous", g.previous(g.previous(a)), WORD)
    total = g.state()
    g.output("total", total.becomes(g.step(Op.COUNT, flag.slot, g.parameters.stride.slot, total.slot)), WORD)
    short, long, kept = g.history(4), g.history(32), c * gates["store"]
    g.output("oldest", short.ago(3), WORD)
    short.store(kept)
    long.store(kept)
    g.output("newest", short.ago(0), WORD)
    g.output("loaded", long.ago(ago), WORD)


PROGRAM = Program(
    "test", 0x100, {name: Parameter("", float) for name in WORDS}, describe, "", 22, history=lambda design: KEPT
)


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
    return np.column_stack([operands, random.random(count) < 0.7, random.integers(0, 128, count), gates, wide, narrow])


def expected(rows):
    """The outputs for each row of inputs, with the overflow flag last."""

    def clipped(value, bits=32):
        return min(max(value, -(2 ** (bits - 1))), 2 ** (bits - 1) - 1)

    def rounded(value, form):
        return (2 * value + 2**form.shift) // 2 ** (form.shift + 1)

    results, kept, past, total = [], [0] * 32, [0, 0], 0
    for a, b, c, flag, ago, *gates, wide, narrow in rows.tolist():
        *arithmetic, reads, stores, outputs = gates
        exact = [rule(a * gate, b, c * gate) for rule, gate in zip(ARITHMETIC.values(), arithmetic, strict=True)]
        read, narrowed, stored = product(wide << 16, b * reads), rounded(c * outputs, NARROW), rounded(c * stores, KEPT)
        checked = [*((value, 32) for value in (*exact, read)), (narrowed, NARROW.bits), (stored, KEPT.bits)]
        kept.append(clipped(stored, KEPT.bits) << KEPT.shift)
        past.append(a)
        total = clipped(total + WORDS["stride"]) * flag
        results.append(
            [
                *map(clipped, exact),
                *(b if flag else c, clipped(b + c) * flag),
                *(clipped(read), product(narrow << NARROW.shift, WORDS["scale"]), clipped(narrowed, NARROW.bits)),
                *(past[-3], total, kept[-4], kept[-1], kept[-1 - ago // 4]),
                any(clipped(value, bits) != value for value, bits in checked),
            ]
        )
    return np.array(results)
