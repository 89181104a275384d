"""Passing faults: arcs that go out by themselves once the breakers no longer feed them.

From one phase to earth, the healthy phases keep a secondary arc alive through the line's capacitance. It follows
Kizilcay's equation: its conductance g moves towards |i| / u with a time constant, where u is the voltage that a steady
arc of its length takes. The wind draws it out, so u grows, and the pause at each current zero with it, until the
channel cools in one. Any other arc has nothing to feed it, and ends at its next current zero.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from .circuit import STEP_S, Floats, Indices
from .events import Arc, Fault
from .network import Network, circuit_name, phase_indices
from .timeline import to_step

VOLTS_PER_M = 1000.0
COOLING_S = 1e-3
"""The time constant at the first length. It falls with the root of the length."""
COLD_SIEMENS_M = 50e-6
"""Conductance times length, under which the channel does not strike again."""
HOT_SIEMENS = 0.1
"""As the fault current leaves it: far more than the secondary current can keep up."""
KV_PER_M = 130
"""Of an insulator string's length, line to line."""


@dataclass
class Burning:
    """One fault's arc. `changes` has each step at which it took a new state."""

    arc: Arc
    switches: Indices
    feeders: frozenset[int]
    """The breaker poles on its phases."""
    column: int | None
    """The circuit's input that is its voltage, if it can have a secondary arc."""
    length_m: float
    state: Literal["unstruck", "fed", "secondary", "out"] = "unstruck"
    changes: list[tuple[int, str]] = field(default_factory=list)
    values: Floats = field(default_factory=lambda: np.zeros(6))
    """What `kernels.step_circuit` needs of a secondary arc."""

    def follow(self, step: int, closed: frozenset[int]) -> bool:
        """Takes the state that these closed switches give it. Returns whether that is a new one."""
        struck, fed, state = not closed.isdisjoint(self.switches), not closed.isdisjoint(self.feeders), self.state
        if struck:
            state = "fed" if fed else "secondary"
        elif state == "out" and fed and step < self.changes[-1][0] + to_step(self.arc.recovery_ms / 1e3):
            state = "fed"
        elif state != "unstruck":
            state = "out"
        if state == self.state:
            return False
        self.state = state
        self.changes.append((step, state))
        growth, volts = self.arc.growth_per_s * STEP_S, VOLTS_PER_M * self.length_m
        self.values = np.array([HOT_SIEMENS, 1, growth, volts, STEP_S / COOLING_S, COLD_SIEMENS_M / self.length_m])
        return True


def arcs(network: Network) -> dict[int, Burning]:
    """By each event's index."""
    found = {}
    for index, event in enumerate(network.scenario.events):
        if isinstance(event, Fault) and event.arc is not None:
            breakers = network.breakers[circuit_name(event)]
            feeders = frozenset(poles[phase] for poles in breakers for phase in phase_indices(event.type))
            length_m = event.arc.length_m or network.line.voltage_kv / KV_PER_M
            found[index] = Burning(event.arc, network.switches[index], feeders, network.arc_inputs.get(index), length_m)
    return found
