"""Where each phasor element picks up, found by running its own equations at every pixel, in fixed point."""

import math
from collections.abc import Callable
from dataclasses import fields
from types import SimpleNamespace
from typing import Any

import numpy as np

from linerelay.golden.backup.distance_21 import BackupZones
from linerelay.golden.elements import mho_distance_21 as mho
from linerelay.golden.elements import phasor_differential_87lp as alpha
from linerelay.golden.elements import quadrilateral_21
from linerelay.golden.elements import sequence_differential_87lg as sequence
from linerelay.golden.elements.switch_onto_fault import REACH
from linerelay.golden.formats import Design
from linerelay.golden.phasors.phasor import TURN, Phasor
from linerelay.golden.program import Equations, Evaluator, Flag, Outputs, Program, ProgramOutputs, Term, flag, number
from linerelay.golden.program.steps import ONE, WORD
from linerelay.golden.settings import Settings
from linerelay.golden.settings.backup import CURVES, Timed
from linerelay.golden.stage import Ticks
from linerelay.sim import scenarios
from linerelay.sim.grid import override

from .plot import Array, Axis, Plot

BACKUP = {"settings.zones.zone3_percent": 220, "settings.zones.reverse_percent": 50}
SETTINGS = override(scenarios.load("example"), BACKUP).settings()
SURGE_KA = SETTINGS.line.surge_amps / math.sqrt(2) / 1e3


class Given(Outputs, stage="given"):
    x = number(WORD)
    y = number(WORD)


class Probe(ProgramOutputs, stage="probe"):
    holds = flag()


def probed(
    element: Any, test: Callable[[Equations, Term, Term], Flag], unit: float = 1, settings: Settings = SETTINGS
) -> Callable[..., Array]:
    """`test` of x and y in so many units, with the element's parameters. Whatever else it reads is zero."""

    def holds(x: Array, y: Array) -> Array:
        def describe(g: Equations, design: Design) -> None:
            g.write(Probe.holds, test(g, g.read(Given.x), g.read(Given.y)))

        design, program = Design(), Program(Probe, [element], describe, Given.stage, latency=1)
        words = np.zeros((len(x), len(program.equations(design).inputs)), np.int64)
        words[:, :2] = np.rint(np.column_stack([x, y]) / unit * ONE)
        evaluator = Evaluator(program, design, program.page.words(design, program.configure(settings)))
        return evaluator.process(Ticks(np.arange(len(x)), words, len(x) + 1)).words[:, 0]

    return holds


def _constant(g: Equations, value: complex) -> Phasor:
    return Phasor(g.term(value.real), g.term(value.imag))


def _phase(g: Equations, **given: Any) -> alpha.Phase:
    """What is not given is clear, or zero."""
    return alpha.Phase(
        **{each.name: g.never if each.type is Flag else g.term(0) for each in fields(alpha.Phase)} | given
    )


def distance() -> str:
    line = SETTINGS.line.z1
    plot = Plot(Axis("R, ohm", range(-60, 61, 20)), Axis("X, ohm", range(-40, 81, 20)))

    def zone(reach: str) -> Callable[..., Array]:
        def test(g: Equations, r: Term, x: Term) -> Flag:
            k = mho.Zones(g)
            return mho.within(Phasor(r, x), k.impedance, getattr(k, reach), g.term(mho.OFFSET))

        return probed(mho.Zones, test, abs(line))

    def backup(reach: str) -> Callable[..., Array]:
        def test(g: Equations, r: Term, x: Term) -> Flag:
            k, seen, drop = BackupZones(g), Phasor(r, x), _constant(g, line / abs(line))
            return k._inside([(seen.squared, seen.dot(drop), drop.squared, g.always)], getattr(k, reach))

        return probed(BackupZones, test, abs(line))

    zones = SETTINGS.zones
    plot.region(f"Zone 3, if set to {zones.zone3_percent:g}%", backup("third"))
    plot.region(f"Zone 2, {zones.zone2_percent:g}%", zone("reach2"))
    plot.region(f"Zone 1, {zones.zone1_percent:g}%", zone("reach1"))
    plot.region(f"Reverse zone, if set to {zones.reverse_percent:g}%", backup("reverse"))
    around = REACH * line * np.exp(2j * np.pi * np.arange(91) / 90)
    plot.curve(f"SOTF, within {REACH:.0%}", zip(around.real, around.imag, strict=True))
    plot.curve("The line", [(0, 0), (line.real, line.imag)], dots=True)
    return plot.svg()


def quadrilateral() -> str:
    """For AG fed from this end alone, with no load."""
    settings = override(scenarios.load("example"), {"settings.zones.characteristic": "quadrilateral"}).settings()
    line, zones = settings.line, settings.zones
    plot = Plot(Axis("R of the earth loop, ohm", range(-20, 61, 20)), Axis("X, ohm", range(-20, 61, 20)))

    def zone(first: bool) -> Callable[..., Array]:
        def test(g: Equations, r: Term, x: Term) -> Flag:
            current, none = _constant(g, 1 / (1 + line.k0)), _constant(g, 0)
            drops = [_constant(g, line.z1 / abs(line.z1)), none, none]
            now = SimpleNamespace(residual=current, loop_volts=[Phasor(r, x), none, none], drops=drops)
            third = current * (1 / 3)
            m: Any = SimpleNamespace(now=now, before=SimpleNamespace(residual=none), i1=third, i2=third)
            found = quadrilateral_21.measure(g, m, g.term(mho.OFFSET))
            if first:
                return found.surely_under(g.term(zones.zone1_percent / 100), g.term(0), found.loops)
            return found.under(g.term(zones.zone2_percent / 100))[0]

        return probed(quadrilateral_21.Sides, test, abs(line.z1), settings)

    plot.region(f"Quadrilateral for {zones.fault_resistance_ohm:g} ohm: zone 2", zone(False))
    plot.region("Zone 1", zone(True))
    plot.curve("The line", [(0, 0), (line.z1.real, line.z1.imag)], dots=True)
    return plot.svg()


def alpha_plane() -> str:
    marks, near_ka = range(-8, 9, 2), 5
    plot = Plot(Axis(f"Far current over near, real part, with {near_ka} kA near", marks), Axis("Imaginary part", marks))

    def restrains(outside: bool) -> Callable[..., Array]:
        def test(g: Equations, real: Term, imag: Term) -> Flag:
            near, far = _constant(g, near_ka / SURGE_KA), Phasor(real, imag) * (near_ka / SURGE_KA)
            known = g.always if outside else g.never
            return ~alpha.picks_up(g, _phase(g, differential=near + far, through=(near - far) * 0.5, restrained=known))

        return probed(alpha.Parameters, test)

    plot.region("Restrains", restrains(False))
    plot.region("Restrains, after an external fault", restrains(True))
    return plot.svg()


def earth_differential() -> str:
    marks = [0, 0.25, 0.5, 0.75, 1]
    plot = Plot(Axis("Balanced through current, kA", range(6)), Axis("Differential current in one phase, kA", marks))

    def test(g: Equations, through: Term, current: Term) -> Flag:
        phases = [
            _phase(g, differential=Phasor(current * (n == 0), g.term(0)), through=_constant(g, TURN**-n) * through)
            for n in range(3)
        ]
        found = sequence.picks_up(g, phases, g.never)
        return found.earth & found.negative

    plot.region("87LG and 87LQ pick up", probed(sequence.Parameters, test, SURGE_KA))
    return plot.svg()


def inverse_time() -> str:
    multiples = Axis("Multiple of pickup", [1, 2, 5, 10, 20], log=True)
    plot = Plot(multiples, Axis("Seconds, at a multiplier of 1", [0.1, 1, 10, 100, 1000], log=True))
    for name in [name for name in CURVES if name != "definite"]:
        timed = Timed.model_validate({"pickup_amps": 1, "curve": name})
        plot.curve(name, [(multiple, timed.time_s(multiple)) for multiple in 20 ** np.linspace(0.15, 1, 40) ** 2])
    return plot.svg()
