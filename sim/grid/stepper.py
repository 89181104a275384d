"""Steps a scenario's circuit through time, moving its switches on the way."""

import heapq
from collections import defaultdict

import numpy as np

from . import kernels
from .arcs import arcs
from .circuit import STEP_S, Floats
from .instruments import Instruments, Tones
from .network import Network
from .scenario import Scenario
from .sources import Sources
from .timeline import Switching, Timeline

# Inputs are computed in frames on a fixed grid, so that no value depends on how a run is split into calls.
FRAME_STEPS = 4096


class Stepper:
    def __init__(self, scenario: Scenario) -> None:
        self.network = Network(scenario)
        self.step = 0
        # The step at which each switch that is now open interrupted its current.
        self.opened: dict[int, int] = {}
        # Each switch's moves: the step, and whether its contacts "parted", it "opened" or it "closed".
        self.moves: dict[int, list[tuple[int, str]]] = defaultdict(list)
        self.arcs = arcs(self.network)
        sources = Sources(self.network)
        self._timeline = Timeline(self.network, sources)
        self._pending = self._timeline.switchings()
        self._frame, self._inputs = -1, np.zeros((0, 0))
        self._primary = np.empty((FRAME_STEPS, 12))
        self._solutions: dict[frozenset[int], Floats] = {}

        self._closed = self.network.in_service
        while self._pending and self._pending[0].step == 0:
            standing = self._pending.pop(0)
            moved = frozenset(standing.switches)
            self._closed = self._closed | moved if standing.closes else self._closed - moved
        self.opened = dict.fromkeys(self.network.in_service - self._closed, 0)
        for switch in self.opened:
            self.moves[switch].append((0, "opened"))
        # Switches that wait for a current zero, and the current that each last carried.
        self._parting: list[int] = []
        self._watched = np.zeros(0)
        self._rewire({})
        self._instruments = Instruments(scenario, self._settle(sources.tones()))

    def _settle(self, tones: Tones) -> Tones:
        """Fills every memory with the steady state, and returns the measured channels' phasors."""
        circuit = self.network.circuit
        delays = [memory.delay for memory in circuit.memories]
        sizes = np.array([1 << delay.bit_length() for delay in delays])
        offsets = np.cumsum(sizes) - sizes
        self._rings = np.column_stack([offsets, sizes - 1, delays]).astype(np.uint64)
        self._taps = np.array([(memory.newer, memory.older) for memory in circuit.memories], float)
        self._past, self._last = np.zeros(sizes.sum()), np.zeros(len(delays))
        slot_steps = np.arange(sizes.sum()) - np.repeat(offsets, sizes)
        measured = []
        for hertz, phasors in tones:
            inputs = np.zeros((circuit.input_count, 1), complex)
            inputs[:6, 0] = phasors
            unknowns, terms = (part[:, 0] for part in circuit.steady(self._solutions[self._closed], hertz, inputs))
            turn = 2j * np.pi * hertz * STEP_S
            self._past += (np.repeat(terms, sizes) * np.exp(turn * slot_steps)).real
            self._last += (unknowns[[memory.unknown for memory in circuit.memories]] * np.exp(-turn)).real
            measured.append((hertz, unknowns[self.network.measured]))
        return measured

    def _rewire(self, parting: dict[int, float]) -> None:
        """Takes up the matrix for the switches as they now are."""
        circuit = self.network.circuit
        self._follow_arcs(parting)
        if self._closed not in self._solutions:
            self._solutions[self._closed] = circuit.solve(self._closed)
        self._parting, self._watched = list(parting), np.array(list(parting.values()), float)
        burning = [arc for arc in self.arcs.values() if arc.state == "secondary" and arc.column is not None]
        self._stoppers = self._parting + [arc.switches[0] for arc in burning]
        wanted = [memory.unknown for memory in circuit.memories] + self.network.measured + self._stoppers
        matrix = self._solutions[self._closed][wanted]
        self._matrix = kernels.banded(matrix[:, : matrix.shape[1] - len(self.network.arc_inputs)])
        self._pulls = matrix[:, [len(circuit.memories) + (arc.column or 0) for arc in burning]].T.copy()
        self._arc_values = np.array([arc.values for arc in burning]).reshape(-1, 6)
        for arc, values in zip(burning, self._arc_values, strict=True):
            arc.values = values

    def _follow_arcs(self, parting: dict[int, float]) -> None:
        for arc in self.arcs.values():
            if not arc.follow(self.step, self._closed):
                continue
            if arc.state == "fed":
                self._closed |= set(arc.switches)
                for switch in arc.switches:
                    parting.pop(switch, None)
            elif arc.state == "secondary" and arc.column is None:
                parting |= dict.fromkeys(arc.switches, 0.0)

    def _still_parting(self) -> dict[int, float]:
        return dict(zip(self._parting, self._watched, strict=True))

    def _begin(self, switching: Switching) -> None:
        parting = self._still_parting()
        for switch in switching.switches:
            if switching.closes:
                if switch in parting or switch not in self._closed:
                    self.moves[switch].append((self.step, "closed"))
                self._closed |= {switch}
                parting.pop(switch, None)
                self.opened.pop(switch, None)
            elif switch in self._closed and switch not in parting:
                self.moves[switch].append((self.step, "parted"))
                parting[switch] = 0.0
        self._rewire(parting)

    def _interrupt(self, switch: int) -> None:
        parting = self._still_parting()
        parting.pop(switch, None)
        self.moves[switch].append((self.step, "opened"))
        self._closed -= {switch}
        self.opened[switch] = self.step
        self._rewire(parting)

    def schedule(self, switching: Switching) -> None:
        heapq.heappush(self._pending, switching)

    def advance(self, steps: int) -> Floats:
        """The next steps of both ends' twelve channels, as the converters are given them."""
        out, done = np.empty((steps, 12)), 0
        while done < steps:
            while self._pending and self._pending[0].step <= self.step:
                self._begin(heapq.heappop(self._pending))
            frame, within = divmod(self.step, FRAME_STEPS)
            if frame != self._frame:
                self._frame, self._inputs = frame, self._timeline.inputs(frame * FRAME_STEPS, FRAME_STEPS)
            count = min(steps - done, FRAME_STEPS - within)
            if self._pending:
                count = min(count, self._pending[0].step - self.step)
            state = self._rings, self._taps, self._past, self._last
            ending = self._watched, self._arc_values, self._pulls
            count, stopped = kernels.step_circuit(
                self.step, *self._matrix, *state, self._inputs, within, *ending, self._primary[:count]
            )
            self._instruments.apply(self._primary[:count], out[done : done + count])
            self.step += count
            done += count
            if stopped >= 0:
                # That step is then taken with the switch open, so that no current is chopped.
                self._interrupt(self._stoppers[stopped])
        return out
