"""Liang's adaptive boundary (section 4.6), as the host computes it from a two-port equivalent.

Impedances are in units of the line's own, so the line runs from 0 to about 1, and resistance points along -j.
"""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..settings.line import Line
from ..settings.protection import Equivalent, Zones

Complex = NDArray[np.complex128]

EDGES = 4
WIDENING = 0.06
"""The two edges that solid and close faults lie on move out by this much."""
POINTS = 41


class Edge(NamedTuple):
    """An impedance is inside while its part along the outward `normal` is under `distance`."""

    normal: complex
    distance: float

    def holds(self, impedances: Complex) -> NDArray[np.bool_]:
        return np.asarray((impedances * self.normal.conjugate()).real < self.distance)


class _Side:
    """A source and a stretch of distributed line, in one sequence, seen from the fault."""

    def __init__(self, source: complex, series: complex, shunt: float, share: NDArray[np.float64]) -> None:
        surge, angle = cmath.sqrt(series / (1j * shunt)), cmath.sqrt(series * 1j * shunt) * share
        self._source, self._cosh = source, np.cosh(angle)
        self.transfer = source * self._cosh + surge * np.sinh(angle)
        self.admittance = (self._cosh + source / surge * np.sinh(angle)) / self.transfer

    def at_relay(self, emf: complex, at_fault: Complex) -> tuple[Complex, Complex]:
        current = (emf * self._cosh - at_fault) / self.transfer
        return emf - self._source * current, current


def apparent(line: Line, sources: Equivalent, earth: bool, share: ArrayLike, ohm: ArrayLike) -> Complex:
    """What a loop measures for a fault at `share` of the line. `ohm` is from one phase to earth, or between phases."""
    share, ohm = np.asarray(share, np.float64), np.asarray(ohm, np.float64)
    local, remote = complex(*sources.local_source_ohm), complex(*sources.remote_source_ohm)
    (near, far), (near0, far0) = (
        (_Side(local * ratio, series, shunt, share), _Side(remote * ratio, series, shunt, 1 - share))
        for ratio, series, shunt in (
            (1, line.z1, line.b1_siemens),
            (sources.zero_sequence_ratio, line.z0, line.b0_siemens),
        )
    )
    emf = cmath.exp(1j * math.radians(sources.load_angle_deg))
    z1, z0 = 1 / (near.admittance + far.admittance), 1 / (near0.admittance + far0.admittance)
    before = z1 * (emf / near.transfer + 1 / far.transfer)
    if not earth:
        volts, amps = near.at_relay(emf, before * ohm / (2 * z1 + ohm))
        return np.asarray(volts / amps / line.z1)
    # The positive and the negative sequence have one network, so they are solved as their sum.
    each = before / (2 * z1 + z0 + 3 * ohm)
    (volts, amps), (volts0, amps0) = near.at_relay(emf, before - 2 * z1 * each), near0.at_relay(0, -z0 * each)
    return np.asarray((volts + volts0) / (amps + amps0 * (1 + 3 * line.k0)) / line.z1)


@lru_cache(maxsize=8)
def boundary(line: Line, zones: Zones, earth: bool) -> tuple[Edge, ...]:
    """The edges of close faults, of the most resistance, of the reach and of solid faults. Unselected, it is empty.

    The true edges are arcs. Three chords move out to hold theirs, and that of the reach moves in until no fault past
    the reach is inside, whatever its resistance.
    """
    sources = zones.equivalent
    if zones.characteristic != "adaptive" or sources is None or not zones.zone1_percent:
        return (Edge(0j, 0),) * EDGES
    reach, most_ohm, along = zones.zone1_percent / 100, zones.fault_resistance_ohm, np.linspace(0, 1, POINTS)
    places = ((0, along), (along, 1), (1, along[::-1]), (along[::-1], 0))
    edges = []
    for (share, ohm), widening in zip(places, (WIDENING, 0, 0, WIDENING), strict=True):
        arc = apparent(line, sources, earth, reach * share, most_ohm * ohm)
        normal = -1j * cmath.exp(1j * cmath.phase(arc[-1] - arc[0]))
        edges.append(Edge(normal, float((arc * normal.conjugate()).real.max()) + widening))

    ohms = most_ohm * np.concatenate([[0], np.geomspace(1e-3, 100, 10 * POINTS)])
    beyond = apparent(line, sources, earth, reach + (1 - reach) * along[:, None], ohms)
    beyond = beyond[edges[0].holds(beyond) & edges[1].holds(beyond) & edges[3].holds(beyond)]
    normal, distance = edges[2]
    edges[2] = Edge(normal, float((beyond * normal.conjugate()).real.min(initial=distance)))
    # On a short line an edge lies many units out, and its product with a current would overflow.
    return tuple(Edge(normal / max(1, abs(far)), far / max(1, abs(far))) for normal, far in edges)
