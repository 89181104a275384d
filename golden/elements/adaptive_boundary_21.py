"""Liang's adaptive boundary (section 4.6), as the host computes it from a two-port equivalent.

Impedances are in units of the line's own, so the line runs from 0 to about 1, and resistance points along -j.
"""

import cmath
import math
from collections.abc import Iterable
from functools import lru_cache, partial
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


def inside(edges: Iterable[Edge], impedances: Complex) -> NDArray[np.bool_]:
    return np.asarray(np.all([(impedances * normal.conjugate()).real < far for normal, far in edges], axis=0))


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


def _edges(arcs: list[Complex], beyond: Complex) -> list[Edge]:
    """Three chords move out to hold their arcs, and that of the reach moves in until nothing `beyond` is inside."""
    edges = []
    for arc, widening in zip(arcs, (WIDENING, 0, 0, WIDENING), strict=True):
        normal = -1j * cmath.exp(1j * cmath.phase(arc[-1] - arc[0]))
        edges.append(Edge(normal, float((arc * normal.conjugate()).real.max()) + widening))
    # With some slack, so that no sliver of the region passes between two of those faults.
    others = [Edge(normal, far + 0.05 * max(1, abs(far))) for normal, far in (*edges[:2], edges[3])]
    normal, distance = edges[2]
    edges[2] = Edge(normal, float((beyond[inside(others, beyond)] * normal.conjugate()).real.min(initial=distance)))
    # On a short line an edge lies many units out, and its product with a current would overflow.
    return [Edge(normal / max(1, abs(far)), far / max(1, abs(far))) for normal, far in edges]


@lru_cache(maxsize=8)
def boundary(line: Line, zones: Zones, earth: bool) -> tuple[Edge, ...]:
    """The edges of close faults, of the most resistance, of the reach and of solid faults. Unselected, it is empty.

    Where a fault's current can cancel the load's, the true region folds over and four segments cannot hold it. So
    smaller resistances are tried too, and the boundary that holds the most of the region is taken.
    """
    sources = zones.equivalent
    if zones.characteristic != "adaptive" or sources is None or not zones.zone1_percent:
        return (Edge(0j, 0),) * EDGES
    reach, most_ohm, along = zones.zone1_percent / 100, zones.fault_resistance_ohm, np.linspace(0, 1, POINTS)
    seen = partial(apparent, line, sources, earth)
    region = seen(reach * along[:, None], most_ohm * along**2)
    beyond = seen(reach + (1 - reach) * along[:, None], most_ohm * np.append(0, np.geomspace(1e-3, 100, 10 * POINTS)))
    places = ((0, along), (along, 1), (1, along[::-1]), (along[::-1], 0))
    tried = (
        _edges([seen(reach * share, most_ohm * 0.75**step * ohm) for share, ohm in places], beyond)
        for step in range(16)
    )
    return tuple(max(tried, key=lambda edges: inside(edges, region).sum()))
