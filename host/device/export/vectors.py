"""A fault, as the words at the ports of the golden core."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....golden.board.protocol import Writes
from ....golden.core import Core
from ....golden.formats import Design
from ....golden.ports import ENTRY_BITS, LOGS, SYMBOL
from ....golden.registers import configure, image
from ....golden.signals import Limbs, Response, Stimulus, pack, pack_stimulus
from ....golden.stage import Ticks
from ....golden.user.settings import armed
from .registers import port_fields

_SHORT_FAULT = {"events.0.at_s": 0.05, "duration_s": 0.1}
"""Time enough for the phasors to settle before the fault, and to be logged after it."""


class Vectors(NamedTuple):
    writes: Writes
    samples: Limbs
    results: NDArray[np.uint32]
    logs: list[Limbs]


def fault_vectors(design: Design) -> Vectors:
    """The near end of the example fault, with its time pulse and what the far relay sends it."""
    from ....sim import scenarios
    from ....sim.grid import override, simulate
    from ....sim.pair import Pair
    from ....sim.relay import Relay

    blocks: list[tuple[Stimulus, Response]] = []

    class Watched(Core):
        def draft(self, stimulus: Stimulus) -> Ticks:
            self.given = stimulus
            return super().draft(stimulus)

        def attempt(self, symbols: Ticks) -> Ticks:
            self.given = replace(self.given, symbols=symbols)
            return super().attempt(symbols)

        def finish(self) -> Response:
            blocks.append((self.given, super().finish()))
            return blocks[-1][1]

    scenario = override(scenarios.load("example"), _SHORT_FAULT)
    settings = armed(design, scenario.settings())
    near, far = (configure(settings, end, trusted_clock=True) for end in (0, 1))
    relays = (Relay(core, design, settings) for core in (Watched(design, near), Core(design, far)))
    Pair(next(relays), next(relays), settings).process(*simulate(scenario))

    ports = port_fields(design)
    results = np.concatenate([_result_columns(response) for _, response in blocks], axis=1)
    logs = {name: np.concatenate([getattr(response, name) for _, response in blocks]) for name in LOGS}
    return Vectors(
        image(design, near),
        np.concatenate([pack_stimulus(design, stimulus) for stimulus, _ in blocks]),
        pack(ports["result"], list(results))[:, 0].astype(np.uint32),
        [_widened(pack(ports[name], list(entries.T))) for name, entries in logs.items()],
    )


def _result_columns(response: Response) -> NDArray[np.int64]:
    symbols = np.zeros((1 + len(SYMBOL), len(response.trip)), np.int64)
    symbols[0, response.symbols.at] = 1
    symbols[1:, response.symbols.at] = response.symbols.words.T
    return np.vstack([response.trip, response.pickup, response.healthy, symbols, response.commands.T])


def _widened(entries: Limbs) -> Limbs:
    return np.pad(entries, ((0, 0), (0, ENTRY_BITS // 32 - entries.shape[1])))
