"""Steady states of the line of `synthetic`, by symmetrical components, as inputs of the stages that run on phasors.

A state is three voltages and three currents, per unit. An impedance is in lines, so the line runs from 0 to 1 and
resistance points along -j. States follow each other at once, with no window between.
"""

import numpy as np

from linerelay.golden.elements.directional_32 import Direction
from linerelay.golden.measuring.increments import Increments
from linerelay.golden.outputs import Link
from linerelay.golden.phasors.loops import measure
from linerelay.golden.phasors.rows import Rows
from linerelay.golden.protection import program, unit
from tests.synthetic import AMPS_WORD, BALANCED, SURGES, VOLTS_WORD, at, during, play, steps, turned

CYCLE = 32
LINE = turned(85)
RIPPLE = 0.06
"""The tolerance of an edge that a magnitude sets: the equations take magnitudes within 4%."""
LOOPS = ("AG", "BG", "CG", "AB", "BC", "CA")
TYPES = (*LOOPS, "ABG", "BCG", "CAG", "ABC")
"""In the order of their codes, from 1."""
_TO_PHASES = np.array([np.ones(3), BALANCED, BALANCED.conj()]).T


def state(volts=1, amps=0):
    """A single number, or a column of them, stands for a balanced set."""
    sets = (each if np.shape(each)[-1:] == (3,) else each * BALANCED for each in (volts, amps))
    return np.concatenate(np.broadcast_arrays(*sets), axis=-1)


IDLE = state()


def sequences(zero=0, positive=0, negative=0):
    return _TO_PHASES @ [zero, positive, negative]


def seen(impedance, amps=1):
    """Balanced."""
    return state(impedance * amps, amps / LINE + 0 * impedance)


def fault(kind, place, source=2):
    """On a radial line with no load. With both `place` and `source` negative it is behind the relay."""
    z1, z0 = (source + place) * LINE, 4 * (source + place) * LINE
    turns = 0 if kind == "ABC" else TYPES.index(kind) % 3
    if kind == "ABC":
        amps = np.array([0, 1, 0]) / z1
    elif kind in LOOPS[:3]:
        amps = np.ones(3) / (z0 + 2 * z1)
    elif kind in LOOPS:
        amps, turns = np.array([0, 1, -1]) / (2 * z1), turns + 2
    else:
        amps, turns = np.array([-z1, z1 + z0, -z0]) / (z1 * (z1 + 2 * z0)), turns + 2
    volts = np.array([0, 1, 0]) - source * LINE * np.array([4, 1, 1]) * amps
    return state(*(np.roll(_TO_PHASES @ each, turns) * BALANCED[turns % 3] for each in (volts, amps)))


def rows(first, value, word):
    """The inputs for some channels' phasors, which turn once a cycle."""

    def parts(ticks):
        phasors = at(value, ticks) / word * np.exp(2j * np.pi / CYCLE * ticks)
        return np.stack([phasors.real, phasors.imag], axis=-1).reshape(len(ticks), -1)

    return {Rows.parts[2 * first : 2 * (first + len(word))]: parts}


def one_end(states):
    return rows(0, states, np.repeat([VOLTS_WORD, AMPS_WORD], 3))


def sudden(*starts):
    """What the time-domain stages report of a disturbance at each of these ticks."""

    def lasting(cycles):
        return lambda ticks: sum(during(start, start + cycles * CYCLE)(ticks) for start in starts) > 0

    jumps = dict.fromkeys((Increments.voltage_jumped, Increments.current_jumped), lasting(1.25))
    return {Direction.young: lasting(0.5), Increments.active: lasting(2.25), **jumps}


def measured(g):
    return measure(g, g.read(Direction.young), g.never)


def change(after, given=(), *, before=IDLE, starts=(0,), cycles=1, lead=3, of=program.PROGRAM, **tables):
    """From one state to another at tick 0. With no `starts`, nothing was sudden."""
    inputs = one_end(steps(before, 0, after)) | (sudden(*starts) if starts else {}) | dict(given)
    return play(of, inputs, round(cycles * CYCLE), lead * CYCLE, **tables)


def both_ends(near, far, inputs=(), *, volts=BALANCED, cycles=2, of=unit.PROGRAM, **tables):
    """Each end's three currents into the line from tick 0, in surge currents, over a healthy link."""
    word = np.full(3, AMPS_WORD * SURGES)
    given = {Link.healthy: 1} | rows(0, volts, np.full(3, VOLTS_WORD))
    given |= rows(6, lambda ticks: (at(near, ticks) + at(far, ticks)) / 2 * (ticks >= 0), word)
    given |= rows(9, lambda ticks: (at(near, ticks) - at(far, ticks)) / 2 * (ticks >= 0), word)
    return play(of, given | dict(inputs), round(cycles * CYCLE), 2 * CYCLE, **tables)
