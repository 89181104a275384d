"""Drives one stage's equations with made-up inputs, tick by tick, in fixed point.

An input is a value, or a function of a column of ticks. Tick 0 is the event, and the outputs begin there.

The line has round numbers: 50 Hz, 0.4 ms from end to end, an angle of 85 degrees, and k0 = 1. Its converters end at 4
and 12 per unit, and the least disturbance is 0.01 per unit of either.
"""

import json
import math
import types
from functools import cache

import numpy as np

from linerelay.golden.formats import Design
from linerelay.golden.program import Evaluator, Program, ProgramOutputs
from linerelay.golden.settings import Settings
from linerelay.golden.stage import Ticks

MS, CYCLE = 25, 500
"""In ticks of the time-domain stages."""
RADIANS = 2 * math.pi / CYCLE * 10
"""The line's length, which is also its charging current in surge currents."""
SURGE_OHM = 300
X = SURGE_OHM * RADIANS
R = X / math.tan(math.radians(85))
OHM = math.hypot(R, X)
SURGES = SURGE_OHM / OHM
"""Surge currents in one per unit."""
AMPS = 500e3 * math.sqrt(2 / 3) / OHM
"""One per unit."""
VOLTS_WORD, AMPS_WORD = 4 * 1.6, 12 * 1.6
"""Per unit, in a mean or a phasor of 1."""
SHUNT = 1.3 * RADIANS
"""The most that the line's capacitance and reactors draw, in surge currents."""
A, B, C = np.eye(3)
BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))


def susceptances(times):
    """For a line with this many times the capacitance. The earth mode is as quick as the others."""
    b1 = times * 1e6 * RADIANS / SURGE_OHM
    return {"b1_microsiemens": b1, "b0_microsiemens": b1 / 4}


_TABLES = {
    "line": {"length_km": 120, "voltage_kv": 500, "frequency_hz": 50, "wave_speed_km_s": 300_000}
    | {"z1_ohm": [R, X], "z0_ohm": [4 * R, 4 * X], **susceptances(1)},
    "supervision": {"current_step_amps": 0.01 * AMPS},
}


def settings(**tables):
    return Settings.model_validate({name: _TABLES.get(name, {}) | tables.get(name, {}) for name in _TABLES | tables})


@cache
def _words(program, design, tables):
    return program.page.words(design, program.configure(settings(**json.loads(tables))))


def at(value, ticks):
    return value(ticks) if callable(value) else np.asarray(value)


def steps(first, *later):
    """`first`, and then from each tick its value: steps(0, 10, 1, 20, 0)."""

    def value(ticks):
        result = at(first, ticks)
        for start, each in zip(later[::2], later[1::2], strict=True):
            result = np.where(ticks >= start, at(each, ticks), result)
        return result

    return value


def during(start, stop=math.inf, value=1):
    return steps(0, start, value, stop, 0)


def scaled(value, factor):
    return lambda ticks: at(value, ticks) * factor


def turned(degrees):
    return np.exp(1j * np.radians(degrees))


class Played:
    """Has each output under its declared name. One of several phases or loops has a column for each."""

    def __init__(self, program, design, words):
        self._outputs, self._design = program.outputs, design
        self._columns = dict(zip((field.name for field in program.output_fields(design)), words.T, strict=True))

    def _column(self, signal):
        form, words = signal.form(self._design), self._columns[signal.member]
        return words > 0 if form.bits == 1 else words / 2**form.fraction

    def __getattr__(self, name):
        signals = getattr(self._outputs, name)
        return np.column_stack([*map(self._column, signals)]) if isinstance(signals, tuple) else self._column(signals)


def play(program, inputs, /, ticks, lead=0, design=Design(), **tables):  # noqa: B008
    """`inputs` go by a signal or a tuple of them, and later ones win. Those not given are zero."""
    time, forms = np.arange(-lead, ticks)[:, None], program.equations(design).inputs
    places, rows = {name: place for place, name in enumerate(forms)}, np.zeros((len(time), len(forms)), np.int64)
    for key, value in inputs.items():
        signals = key if isinstance(key, tuple) else (key,)
        for signal, column in zip(signals, np.broadcast_to(at(value, time), (len(time), len(signals))).T, strict=True):
            if signal in places:
                rows[:, places[signal]] = words = np.rint(column * 2.0 ** forms[signal].fraction)
                if abs(words).max() > 2 ** (forms[signal].bits - 1):
                    raise ValueError(f"{signal} does not fit its word")
    evaluator = Evaluator(program, design, _words(program, design, json.dumps(tables)))
    words = evaluator.process(Ticks(np.arange(len(rows)), rows, len(rows) + program.latency)).words
    assert not words[:, -1].any(), "a word overflowed"
    return Played(program, design, words[lead:])


def probe(describe, elements, **declared):
    """A program of one function, which returns an object with an attribute for each `declared` output."""
    outputs = types.new_class("Probe", (ProgramOutputs,), {"stage": "probe"}, lambda body: body.update(declared))

    def write(g, design):
        result = describe(g)
        for name in declared:
            signals, values = getattr(outputs, name), getattr(result, name)
            for pair in zip(signals, values, strict=True) if isinstance(signals, tuple) else [(signals, values)]:
                g.write(*pair)

    return Program(outputs, elements, write, "probe", latency=1)


def first(flags):
    """The first tick on which the flag is set."""
    return int(np.argmax(flags)) if flags.any() else math.inf


def last(flags):
    return len(flags) - 1 - first(flags[::-1])


def named(flags, names="ABC"):
    """The columns that are ever set."""
    return "".join(name for name, column in zip(names, np.atleast_2d(flags).T, strict=True) if column.any())


def _either_side(holds, edge, within):
    return [bool(np.any(holds(edge * (1 + side * within)))) for side in (-1, 1)]


def over(edge, holds, within=0.03):
    """It holds at some tick for a value just over `edge` in size, and never for one just under."""
    return _either_side(holds, edge, within) == [False, True]


def under(edge, holds, within=0.03):
    return _either_side(holds, edge, within) == [True, False]


def modes(phases):
    """a - b and a - c."""
    return lambda ticks: (at(phases, ticks) * np.ones(3)) @ [[1, 1], [-1, 0], [0, -1]]
