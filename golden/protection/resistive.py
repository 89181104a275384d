"""Liang's two ways to reach a fault through resistance (chapter 4)."""

import cmath
import math

from ..phasors.sampler import CYCLE_SAMPLES
from ..program import Equations, Parameter, Term, largest, select
from ..settings import Settings
from .measure import Measured
from .phasor import Phasor
from .selection import Selection

EDGES = 4
WIDENING = 0.06
"""The two edges that solid and close faults lie on move out by this much, per unit."""


def _apparent(settings: Settings, earth: bool, share: float, ohm: float) -> complex:
    """What a loop measures for a fault at `share` of the line, from the sequence networks with the line as a series
    impedance. `ohm` is to earth, or in each phase of a three-phase fault."""
    line, sources = settings.line, settings.zones.equivalent
    assert sources is not None
    near, far = complex(*sources.local_source_ohm), complex(*sources.remote_source_ohm)
    load = (cmath.exp(1j * math.radians(sources.load_angle_deg)) - 1) / (near + line.z1 + far)
    at_fault = 1 + load * (far + (1 - share) * line.z1)

    def seen_from_fault(impedance: complex, ratio: float) -> tuple[complex, complex]:
        behind, ahead = near * ratio + share * impedance, far * ratio + (1 - share) * impedance
        return behind * ahead / (behind + ahead), ahead / (behind + ahead)

    z1, share1 = seen_from_fault(line.z1, 1)
    z0, share0 = seen_from_fault(line.z0, sources.zero_sequence_ratio)
    fault = at_fault / (((2 * z1 + z0) / 3 if earth else z1) + ohm)
    local = (2 * share1 + share0 * (1 + 3 * line.k0)) / 3 if earth else share1
    return share * line.z1 + ohm * fault / (load + local * fault)


def boundary(settings: Settings, earth: bool) -> list[tuple[complex, float]]:
    """The four segments (section 4.6), each as an outward normal and its distance from the origin.

    Impedances are in units of the line's own, so the line runs from 0 to 1.
    """
    zones = settings.zones
    if zones.characteristic != "adaptive" or not zones.zone1_percent:
        return [(0j, 0.0)] * EDGES
    reach, ohm = zones.zone1_percent / 100, zones.fault_resistance_ohm
    places = ((0, 0), (0, ohm), (reach, ohm), (reach, 0))
    corners = [_apparent(settings, earth, *place) / settings.line.z1 for place in places]
    edges = []
    for start, end, widening in zip(corners, corners[1:] + corners[:1], (WIDENING, 0, 0, WIDENING), strict=True):
        normal = -1j * (end - start) / abs(end - start)
        edges.append((normal, (start * normal.conjugate()).real + widening))
    return edges


def _edge_parameters(kind: str, edge: int) -> dict[str, Parameter]:
    def of(settings: Settings) -> tuple[complex, float]:
        return boundary(settings, kind == "earth")[edge]

    name, meaning = f"{kind}_edge{edge}", f"segment {edge} of the {kind} loops' boundary"
    return {
        f"{name}_along": Parameter(f"{meaning}: its normal, along the line", lambda s: of(s)[0].real),
        f"{name}_across": Parameter(f"{meaning}: its normal, across the line", lambda s: of(s)[0].imag),
        f"{name}_distance": Parameter(f"{meaning}: its distance", lambda s: of(s)[1]),
    }


PARAMETERS = {
    "compensates": Parameter("1 to compensate fault resistance", lambda s: s.zones.characteristic == "compensated"),
    "resistance": Parameter(
        "largest apparent resistance to compensate", lambda s: min(3 * s.zones.fault_resistance_ohm / abs(s.line.z1), 8)
    ),
} | {
    name: parameter
    for kind in ("earth", "phase")
    for edge in range(EDGES)
    for name, parameter in _edge_parameters(kind, edge).items()
}


def covers(g: Equations, m: Measured, chosen: Selection, voltage: Phasor, drop: Phasor, old_drop: Phasor) -> Term:
    """Whether the selected method puts the chosen loop in zone 1. Both wait for a window that holds the fault alone."""
    k = g.parameters
    drop, old_drop, voltage = drop * 0.25, old_drop * 0.25, voltage * 0.25
    along, across, squared = voltage.dot(drop), voltage.cross(drop), drop.squared

    # Equation 4.16: the fault's voltage is in phase with the change in current, so its part across that change is 0.
    change = (drop - old_drop) * Phasor(k.line_real, -k.line_imag)
    short_of_reach = (drop * k.reach1 - voltage).cross(change) > 0
    not_behind = (voltage + drop * WIDENING).cross(change) > 0
    compensated = k.compensates & short_of_reach & not_behind & (abs(across) < squared * k.resistance)

    earth = largest(chosen.loops[:3])
    adaptive = g.term(1)
    for edge in range(EDGES):
        normal_along, normal_across, distance = (
            select(earth, getattr(k, f"earth_edge{edge}_{part}"), getattr(k, f"phase_edge{edge}_{part}"))
            for part in ("along", "across", "distance")
        )
        adaptive = adaptive & (along * normal_along + across * normal_across < squared * distance)
    return (compensated | adaptive) & (m.age > g.ticks(CYCLE_SAMPLES + 2))
