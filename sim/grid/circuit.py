"""A linear circuit in discrete time, reduced to one matrix for each state of its switches.

Whatever has a past, be it a coil, a capacitor or a wave on a line, is a memory: an unknown that comes back, delayed
and weighted, as a known term. Coils and capacitors use the second-order backward difference, which damps what a step
cannot resolve; the trapezoidal rule would leave it chattering after every switching.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .lines import CLARKE, Conductors

STEPS_PER_S = 1_000_000
STEP_S = 1 / STEPS_PER_S
AERIAL_ECHO = 0.001

Indices = list[int]
Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
_Stamp = tuple[Indices, Indices, ArrayLike]


@dataclass(frozen=True)
class Memory:
    """Its term at step n is `newer * x[n - delay] + older * x[n - delay - 1]`."""

    unknown: int
    delay: int
    newer: float
    older: float


def _assemble(stamps: list[_Stamp], rows: int, columns: int) -> Floats:
    """Adds up blocks, of which a scalar or a vector stands for a diagonal."""
    matrix = np.zeros((rows, columns))
    for row, column, block in stamps:
        matrix[np.array(row)[:, None] if np.ndim(block) == 2 else row, column] += np.asarray(block, float)
    return matrix


class Circuit:
    """Each unknown owns one equation: a node's sums the currents that leave it."""

    def __init__(self) -> None:
        self.size = 0
        self.input_count = 0
        self.memories: list[Memory] = []
        self._switches: dict[int, tuple[int, int, float]] = {}
        self._unknown_terms: list[_Stamp] = []
        self._memory_terms: list[_Stamp] = []
        self._input_terms: list[_Stamp] = []

    def unknowns(self, count: int = 3) -> Indices:
        self.size += count
        return list(range(self.size - count, self.size))

    def inputs(self, count: int) -> Indices:
        self.input_count += count
        return list(range(self.input_count - count, self.input_count))

    def _remember(self, unknown: int, delay: int, newer: float, older: float) -> int:
        self.memories.append(Memory(unknown, delay, newer, older))
        return len(self.memories) - 1

    def _derivative(self, rows: Indices, of: Indices, weight: Floats) -> None:
        """Adds `weight` times the rate of change of some unknowns to the left of some equations."""
        self._unknown_terms.append((rows, of, 1.5 * weight / STEP_S))
        self._memory_terms.append((rows, [self._remember(x, 1, 2, -0.5) for x in of], weight / STEP_S))

    def shunt(
        self, bus: Indices, ohm: ArrayLike = 0, henry: ArrayLike = 0, farad: float = 0, emf: Indices | None = None
    ) -> None:
        """A series branch from each phase to earth. Values, and the inputs `emf`, are by mode; 0 F is no capacitor."""
        amps = self.unknowns()
        self._unknown_terms += [(bus, amps, CLARKE.T), (amps, bus, -CLARKE), (amps, amps, ohm)]
        if np.any(henry):
            self._derivative(amps, amps, np.asarray(henry, float))
        if farad:
            volts = self.unknowns()
            self._unknown_terms += [(amps, volts, 1), (volts, amps, -1)]
            self._derivative(volts, volts, np.asarray(farad))
        if emf:
            self._input_terms.append((amps, emf, -1))

    def capacitors(self, start: Indices, end: Indices, farad: float, ohm: float) -> None:
        """One in each phase, in series with `ohm`."""
        amps, volts = self.unknowns(), self.unknowns()
        self._unknown_terms += [(start, amps, 1), (end, amps, -1), (volts, amps, -1)]
        self._unknown_terms += [(amps, start, -1), (amps, end, 1), (amps, volts, 1), (amps, amps, ohm)]
        self._derivative(volts, volts, np.asarray(farad))

    def leak(self, node: int, siemens: float) -> None:
        self._unknown_terms.append(([node], [node], siemens))

    def inject(self, node: int) -> None:
        """Adds an input: a current into the node."""
        self._input_terms.append(([node], self.inputs(1), 1))

    def switch(self, start: int, end: int, ohm: float = 0) -> int:
        """Returns the unknown that is its current, by which the switch is known."""
        amps = self.unknowns(1)
        self._unknown_terms += [([start], amps, 1), ([end], amps, -1)]
        self._switches[amps[0]] = start, end, ohm
        return amps[0]

    def oppose(self, switch: int) -> int:
        """Adds an input, and returns it: a voltage against a closed switch's current."""
        self._input_terms.append(([switch], self.inputs(1), 1))
        return self.input_count - 1

    def line(self, conductors: Conductors, length_km: float, near: Indices, far: Indices) -> None:
        """Bergeron's model: what leaves one end as v + Z i reaches the other as v - Z i, one travel time later."""
        modes, transform = conductors.modes, conductors.transform
        surge = np.array([mode.surge_ohm for mode in modes])
        ohm = np.array([mode.ohm_per_km * length_km for mode in modes])
        # Resistance is lumped at both ends and in the middle, with Simpson's weights: 1/6, 2/3 and 1/6. The middle
        # lump sends back a false front, so in the aerial modes, whose fronts relays time, it is held to a trace.
        most = np.where([mode.aerial for mode in modes], 2 * AERIAL_ECHO * surge, np.inf)
        middle = np.minimum(2 / 3 * ohm, most)
        outer, echo = (ohm - middle) / 2, middle / (2 * surge + middle)
        whole, part = np.divmod([length_km / mode.speed_km_s / STEP_S for mode in modes], 1)
        # Over less than a step, a share of the wave arrives at once and is solved for with the rest.
        at_once = np.where(whole == 0, 1 - part, 0)

        amps, waves = ([self.unknowns(len(modes)) for _ in range(2)] for _ in range(2))
        for side, nodes in enumerate((near, far)):
            i, wave = amps[side], waves[side]
            self._unknown_terms += [(nodes, i, transform.T), (i, nodes, transform), (i, i, -surge - outer)]
            self._unknown_terms += [(wave, wave, -1), (wave, nodes, transform), (wave, i, surge - outer)]
            past = [
                self._remember(x, int(steps), 1 - share, share) if steps else self._remember(x, 1, share, 0)
                for x, steps, share in zip(wave, whole, part, strict=True)
            ]
            for rows, weight in ((i, echo), (amps[1 - side], 1 - echo)):
                self._memory_terms.append((rows, past, weight))
                self._unknown_terms.append((rows, wave, -weight * at_once))

    @cached_property
    def _equations(self) -> tuple[Floats, Floats]:
        """Both sides of every equation but the switches' own. Nothing can be added once this has been asked for."""
        memories = _assemble(self._memory_terms, self.size, len(self.memories))
        inputs = _assemble(self._input_terms, self.size, self.input_count)
        return _assemble(self._unknown_terms, self.size, self.size), np.hstack([memories, inputs])

    def solve(self, closed: frozenset[int]) -> Floats:
        """The matrix that gives every unknown from the memories' terms followed by the inputs."""
        left, right = self._equations[0].copy(), self._equations[1]
        for switch, (start, end, ohm) in self._switches.items():
            left[switch, [start, end, switch]] = (1, -1, -ohm) if switch in closed else (0, 0, 1)
        scale = np.abs(left).max(axis=1, keepdims=True)
        solved = np.linalg.solve(left / scale, right / scale)
        # Rounding leaves dust where modes do not couple. Without it the matrix is sparse.
        return np.where(np.abs(solved) < 1e-12, 0, solved)

    def steady(self, solved: Floats, hertz: float, inputs: Complexes) -> tuple[Complexes, Complexes]:
        """Phasors of the unknowns and of the memories' terms, exact for the stepped circuit. A column is a case."""
        z = np.exp(2j * np.pi * hertz * STEP_S)
        gains = np.array([[(m.newer + m.older / z) * z**-m.delay] for m in self.memories])
        count = len(self.memories)
        loop = gains * solved[[m.unknown for m in self.memories]]
        terms = np.linalg.solve(np.eye(count) - loop[:, :count], loop[:, count:] @ inputs)
        return solved @ np.vstack([terms, inputs]), terms
