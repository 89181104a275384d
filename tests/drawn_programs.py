"""Programs drawn at random, which are longer and deeper than the relay's own."""

import numpy as np

from linerelay.golden.program import (
    Element,
    Format,
    Outputs,
    Program,
    ProgramOutputs,
    Several,
    flags,
    level,
    maximum,
    minimum,
    number,
    numbers,
    select,
)
from linerelay.golden.programs import placed

FORMS = Format(18, 8), Format(12, 4), Format(24, 14), Format(32, 20)


class Given(Outputs, stage="given"):
    words = numbers(Format(18, 6), "abcdefgh")
    delay = number(Format(7))


class Gains(Element):
    gains = Several({name: level("", float) for name in "abcde"})


def drawn(name, steps, depth, start, latency, seed=0):
    """About `steps` steps in chains of up to about `depth`. Only large inputs make it overflow."""

    class Made(ProgramOutputs, stage=name):
        words, signs = numbers(FORMS[seed % len(FORMS)], "abcdef"), flags("abc")

    def describe(g, design):
        random, gains = np.random.default_rng(seed), Gains(g).gains
        levels, used = [[g.read(word) for word in Given.words]], set()

        def earlier():
            level = levels[-1] if random.random() < 0.7 else levels[random.integers(len(levels))]
            fresh = [term for term in level if id(term) not in used] or level
            used.add(id(term := fresh[random.integers(len(fresh))]))
            return term

        def remembered(value):
            history, after = g.history(int(random.integers(2, 50)), FORMS[random.integers(4)]), random.random() < 0.5
            if after:
                history.store(value)
            past = history.ago(g.read(Given.delay))
            if not after:
                history.store(value)
            return past

        makers = [
            *[lambda: earlier() * gains[random.integers(5)] + earlier()] * 4,
            *[lambda: earlier() - earlier() * 0.125, lambda: maximum(earlier(), earlier())] * 3,
            *[lambda: minimum(earlier(), earlier() * 0.5)] * 4,
            lambda: select(levels[0][0] > levels[0][1], earlier(), earlier()),
            lambda: g.peak(earlier(), 0.5),
            lambda: g.previous(value := earlier()) * 0.25 + value,
            lambda: remembered(earlier()),
        ]
        for _ in range(depth):
            levels.append([makers[random.integers(len(makers))]() for _ in range(max(steps // depth, 1))])
        ends = [term for level in levels for term in level if id(term) not in used] + levels[-1]
        while len(ends) > len(Made.words):
            ends = [*ends[2:], maximum(*ends[:2])]
        for index, signal in enumerate(Made.words):
            g.write(signal, ends[index % len(ends)])
        for signal, terms in zip(Made.signs, (levels[0], levels[1], levels[-1]), strict=True):
            g.write(signal, terms[0] > 0)

    return Program(Made, [Gains], describe, start, latency)


PROGRAMS = placed(
    drawn("sampler", 40, 6, "decimator", 25),
    drawn("wide", 330, 12, "sampler", 43, seed=1),
    drawn("deep", 200, 36, "decimator", 90, seed=2),
    drawn("slow", 420, 20, "rows", 70, seed=3),
    drawn("slower", 150, 20, "slow", 441, seed=4),
)
"""Spread over several datapaths, overlapping their next runs, and sharing datapaths across rates."""
