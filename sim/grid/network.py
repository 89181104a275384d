"""A scenario's power system, laid out as a circuit."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from .circuit import Circuit, Complexes, Indices
from .equipment import End
from .events import ENDS, Breaker, Capacitor, Fault, Lightning, Located
from .lines import CLARKE, Conductors, as_simulated, conductors
from .system import System

# A circuit's name: its place, and which neighbour it is.
Name = tuple[str, int]

# Each arm of a fault has at least this, so that two solid faults in one place still share their current.
ARM_OHM = 1e-4
# Reactance over resistance.
REACTOR_QUALITY, BANK_QUALITY = 300, 1000


def phase_indices(letters: str) -> Indices:
    return ["ABC".index(letter) for letter in letters.removesuffix("G")]


def modal_phasors(order: int = 1) -> Complexes:
    """The modes of a balanced harmonic whose phase A is 1."""
    return CLARKE @ np.exp(-2j * np.pi / 3 * order * np.arange(3))


def circuit_name(event: Located | Breaker) -> Name:
    return event.place, event.neighbour if isinstance(event, Located) and "neighbour" in event.place else 0


class Network:
    """The inputs are three modes of each end's source voltage, each stroke's current, then each arc's voltage."""

    def __init__(self, scenario: System) -> None:
        self.scenario = scenario
        self.line = as_simulated(scenario.line)
        self.circuit = Circuit()
        self.buses = {end: self.circuit.unknowns() for end in ENDS}
        # Three poles at the near end of each circuit, and three at its far end.
        self.breakers: dict[Name, tuple[Indices, Indices]] = {}
        # By an event's index: the switches that it closes, and the nodes where it happens.
        self.switches: dict[int, Indices] = {}
        self.nodes: dict[int, Indices] = {}
        self._points: dict[tuple[Name, float], Indices] = {((f"{end}_bus", 0), 0): self.buses[end] for end in ENDS}
        # The remote side of each series capacitor, whose local side is the point at its place.
        self._past_banks: dict[tuple[Name, float], Indices] = {}

        names = [("line", 0)] + [("second_circuit", 0)] * (scenario.second_circuit is not None)
        wires = conductors(self.line, scenario.second_circuit, scenario.asymmetry_percent)
        self._route(names, wires, self.line.length_km, *self.buses.values())
        terminals = self._points[("line", 0), 0], self._past(("line", 0), self.line.length_km)
        for end, nodes in zip(ENDS, terminals, strict=True):
            self._system_behind(end)
            self._reactor(scenario.end(end), nodes)
        for index, event in enumerate(scenario.events):
            if isinstance(event, Located):
                self.nodes[index] = self._points[circuit_name(event), scenario.distance_km(event)]
            elif isinstance(event, Breaker | Capacitor):
                self.nodes[index] = self.buses["remote" if event.end == "remote" else "local"]
            if isinstance(event, Fault):
                self.switches[index] = self._fault(event, self.nodes[index])
            elif isinstance(event, Capacitor):
                self.switches[index] = self._bank(event, self.nodes[index])
            elif isinstance(event, Lightning):
                self.circuit.inject(self.nodes[index]["ABC".index(event.phase)])
        self.arc_inputs = {
            index: self.circuit.oppose(self.switches[index][0])
            for index, event in enumerate(scenario.events)
            if isinstance(event, Fault) and event.arc is not None and len(self.switches[index]) == 1
        }

        # The unknowns that are va, vb, vc, ia, ib and ic, at the local end and then the remote.
        self.measured: Indices = []
        for end, nodes, poles in zip(ENDS, terminals, self.breakers["line", 0], strict=True):
            on_bus = scenario.end(end).voltage_side == "bus"
            self.measured += (self.buses[end] if on_bus else nodes) + poles

    @property
    def in_service(self) -> frozenset[int]:
        """The closed switches of the healthy system: every breaker."""
        return frozenset(pole for near, far in self.breakers.values() for pole in near + far)

    @cached_property
    def healthy_response(self) -> Complexes:
        """Each unknown's phasor in the healthy system, for one volt of each end's source."""
        inputs = np.zeros((self.circuit.input_count, 2), complex)
        inputs[:3, 0] = inputs[3:6, 1] = modal_phasors()
        return self.circuit.steady(self.circuit.solve(self.in_service), self.line.frequency_hz, inputs)[0]

    def _join(self, start: Indices, end: Indices) -> Indices:
        return [self.circuit.switch(a, b) for a, b in zip(start, end, strict=True)]

    def _past(self, name: Name, km: float) -> Indices:
        return self._past_banks.get((name, km), self._points[name, km])

    def _route(self, names: list[Name], wires: Conductors, length_km: float, near: Indices, far: Indices) -> None:
        """Circuits that share towers, with a breaker at each end and a node wherever something happens."""
        events = [e for e in self.scenario.events if isinstance(e, Located) and circuit_name(e) in names]
        banks = self.line.series_capacitors if ("line", 0) in names else ()
        cuts_km = sorted({0, length_km, *map(self.scenario.distance_km, events), *(bank.km for bank in banks)})
        for name in names:
            self._points |= {(name, km): self.circuit.unknowns() for km in cuts_km}
            for bank in banks if name == ("line", 0) else ():
                before, after = self._past(name, bank.km), self.circuit.unknowns()
                self.circuit.capacitors(before, after, 1 / (self.line.omega * bank.ohm), bank.ohm / BANK_QUALITY)
                self._past_banks[name, bank.km] = after
            self.breakers[name] = self._join(near, self._points[name, 0]), self._join(far, self._past(name, length_km))
        for start_km, end_km in pairwise(cuts_km):
            start = [node for name in names for node in self._past(name, start_km)]
            end = [node for name in names for node in self._points[name, end_km]]
            self.circuit.line(wires, end_km - start_km, start, end)

    def _reactor(self, end: End, nodes: Indices) -> None:
        if end.reactor_mvar:
            ohm = self.line.voltage_kv**2 / end.reactor_mvar + np.array([0, 0, 3 * end.reactor_neutral_ohm])
            self.circuit.shunt(nodes, ohm / REACTOR_QUALITY, ohm / self.line.omega)

    def _system_behind(self, side: str) -> None:
        """A source on the bus and one past each neighbour, which together have the end's source impedance."""
        end, bus, line = self.scenario.end(side), self.buses["local" if side == "local" else "remote"], self.line
        emf = self.circuit.inputs(3)
        total = np.array(end.source_ohm(line.z1))[[0, 0, 1]]
        each = total * (len(end.neighbours_km) + 1)
        remaining = 1 / total
        for index, km in enumerate(end.neighbours_km):
            far = self.circuit.unknowns()
            self._route([(f"{side}_neighbour", index)], conductors(line), km, bus, far)
            self._source(end, far, each, emf)
            remaining -= 1 / (each + np.array([line.z1, line.z1, line.z0]) * km / line.length_km)
        self._source(end, bus, 1 / remaining, emf)

    def _source(self, end: End, bus: Indices, ohm: Complexes, emf: Indices) -> None:
        """A coil with the resistor across it that damps a transformer at high frequency; together they are `ohm`."""
        damping_ohm = end.source_damping * np.abs(ohm)
        coil = 1 / (1 / ohm - 1 / damping_ohm)
        self.circuit.shunt(bus, np.maximum(coil.real, 0), np.abs(coil.imag) / self.line.omega, emf=emf)
        self.circuit.shunt(bus, damping_ohm, emf=emf)
        if end.bus_nanofarads:
            self.circuit.shunt(bus, farad=end.bus_nanofarads * 1e-9)

    def _fault(self, fault: Fault, nodes: Indices) -> Indices:
        """An arm from each faulted phase to a star point."""
        earthed = fault.type.endswith("G")
        (star,) = self.circuit.unknowns(1)
        # The leak of a star clear of earth only gives it a voltage while its arms are open.
        self.circuit.leak(star, 1 / max(fault.resistance_ohm, ARM_OHM) if earthed else 1e-10)
        arm_ohm = max(0 if earthed else fault.resistance_ohm / 2, ARM_OHM)
        return [self.circuit.switch(nodes[phase], star, arm_ohm) for phase in phase_indices(fault.type)]

    def _bank(self, bank: Capacitor, bus: Indices) -> Indices:
        terminals = self.circuit.unknowns()
        farad = bank.mvar / (self.line.omega * self.line.voltage_kv**2)
        self.circuit.shunt(terminals, bank.resistance_ohm, bank.reactor_millihenries * 1e-3, farad)
        return self._join(bus, terminals)
