"""21: Liang's two ways to reach a fault through resistance (chapter 4). Either adds to zone 1's mho circle."""

from ..phasors.estimators import estimator_row
from ..phasors.loops import Line, Measured, cycles
from ..phasors.phasor import Phasor
from ..phasors.sampler import CYCLE_SAMPLES
from ..program import (
    Equations,
    Flag,
    Parameter,
    Several,
    Term,
    any_of,
    duration,
    level,
    select,
    switch,
)
from ..settings import Settings
from .adaptive_boundary_21 import EDGES, WIDENING, Edge, boundary
from .phase_selection import Selection

INFEED = 3.0
"""Times its own value: what the far end's infeed makes of a fault's resistance."""
MOST_RESISTANCE = 8.0
"""In lines: what still fits a word."""
CONVERGED_CYCLES = 0.5
"""Section 4.4.2 asks for an impedance that has converged. What is left of an offset circles it once a cycle."""
RANGE = 4
"""Phasors are divided by this before they are multiplied, so that the product fits a word."""


def _settled_ticks(settings: Settings) -> int:
    """The estimator's window, and the filters before it."""
    return max(len(estimator_row(settings.phasors)), CYCLE_SAMPLES) + 2


def _edge_parameters(kind: str, edge: int) -> dict[str, Parameter[Term]]:
    def of(settings: Settings) -> Edge:
        return boundary(settings.line, settings.zones, kind == "earth")[edge]

    name, meaning = f"edge{edge}", f"segment {edge} of the {kind} loops' boundary"
    return {
        f"{name}_along": level(f"{meaning}: its normal, along the line", lambda s: of(s).normal.real),
        f"{name}_across": level(f"{meaning}: its normal, across the line", lambda s: of(s).normal.imag),
        f"{name}_distance": level(f"{meaning}: its distance", lambda s: of(s).distance),
    }


def _edges(kind: str) -> Several[Term]:
    return Several({name: each for edge in range(EDGES) for name, each in _edge_parameters(kind, edge).items()})


class Resistive(Line):
    compensates = switch("1 to compensate fault resistance", lambda s: s.zones.characteristic == "compensated")
    resistance = level(
        "largest apparent resistance to compensate",
        lambda s: min(INFEED * s.zones.fault_resistance_ohm / abs(s.line.z1), MOST_RESISTANCE),
    )
    settled = duration("ticks until the window holds the fault alone", _settled_ticks)
    earth = _edges("earth")
    phase = _edges("phase")


def covers(g: Equations, chosen: Selection, voltage: Phasor, drop: Phasor, old_drop: Phasor, reach: Term) -> Flag:
    """Whether the selected method puts the chosen loop in zone 1."""
    k = Resistive(g)
    drop, old_drop, voltage = (each * (1 / RANGE) for each in (drop, old_drop, voltage))
    along, across, squared = voltage.dot(drop), voltage.cross(drop), drop.squared

    # Equation 4.16: the fault's voltage is in phase with the change in current, so its part across that change is 0.
    change = (drop - old_drop) * Phasor(k.line_real, -k.line_imag)
    short_of_reach = (drop * reach - voltage).cross(change) > 0
    not_behind = (voltage + drop * WIDENING).cross(change) > 0
    compensated = k.compensates & short_of_reach & not_behind & (abs(across) < squared * k.resistance)

    earth = any_of(chosen.loops[:3])
    adaptive = g.always
    for edge in range(EDGES):
        normal_along, normal_across, distance = (
            select(earth, k.earth[3 * edge + part], k.phase[3 * edge + part]) for part in range(3)
        )
        adaptive = adaptive & (along * normal_along + across * normal_across < squared * distance)
    return compensated | adaptive


def converged(g: Equations, m: Measured, covered: Flag) -> Flag:
    """A reach through resistance waits for a window that holds the fault alone."""
    return g.lasted(covered & (m.age > Resistive(g).settled), cycles(CONVERGED_CYCLES))
