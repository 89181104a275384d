"""A line's breaker in closed loop: its coils, which the relay drives, and its auxiliary contacts."""

import numpy as np

from ..golden.formats import SAMPLE_RATE_HZ
from ..golden.ports import COMMANDS
from ..golden.signals import contacts
from ..golden.stage import Flags
from .grid import Simulator
from .grid.events import Breaker, EndName, Phases

POLES: tuple[Phases, ...] = ("A", "B", "C")
Pulse = tuple[float, float | None]
"""When an output rose, and when it fell."""


def _changes(levels: Flags, before: bool) -> list[int]:
    return np.flatnonzero(np.diff(levels, prepend=before)).tolist()


class Switchgear:
    """A trip coil is in series with its pole's 52a contact, so a pole that closes against a standing trip opens again.

    The bus has no other breakers here. Where breaker failure would open those, the line is cut off from the bus in
    their time, and the stuck pole's contact goes on showing it closed.
    """

    def __init__(self, simulator: Simulator, end: EndName, connected: bool) -> None:
        self._simulator, self._name, self._connected = simulator, end, connected
        self._end = simulator.scenario.end(end)
        self._stuck = set(self._end.stuck_poles or "")
        self._closed = np.zeros((0, 3), np.bool_)
        self._energised: dict[str, bool] = {}
        self.commands: dict[str, list[Pulse]] = {name: [] for name in COMMANDS}
        self.operations: list[Breaker] = []

    def contacts(self, first: int, length: int) -> Flags | None:
        """The relay's inputs for the samples that were just simulated. It must be asked before each `obey`."""
        self._closed = np.ones((3, length), np.bool_).T
        for column, (pole, moves) in enumerate(zip(POLES, self._simulator.moves(self._name), strict=True)):
            for time_s, state in () if pole in self._stuck else moves:
                self._closed[max(round(time_s * SAMPLE_RATE_HZ) - first, 0) :, column] = state == "closed"
        return contacts(length, self._closed) if self._end.contacts else None

    def _rises(self, coil: str, levels: Flags) -> list[int]:
        rises = [at for at in _changes(levels, self._energised.get(coil, False)) if levels[at]]
        self._energised[coil] = bool(levels[-1])
        return rises

    def _operate(self, closes: bool, sample: int, poles: Phases) -> None:
        delay_ms = self._end.close_ms if closes else self._end.breaker_ms
        at_s = (sample + round(delay_ms / 1e3 * SAMPLE_RATE_HZ)) / SAMPLE_RATE_HZ
        (self._simulator.close_breaker if closes else self._simulator.open_breaker)(self._name, at_s, poles)
        self.operations.append(Breaker(action="close" if closes else "open", end=self._name, at_s=at_s, poles=poles))

    def obey(self, first: int, commands: Flags) -> None:
        """`commands` has a row for each sample from `first`, and a column for each of COMMANDS."""
        levels = dict(zip(COMMANDS, commands.T, strict=True))
        for name, pulses in self.commands.items():
            for at in _changes(levels[name], bool(pulses) and pulses[-1][1] is None):
                time_s = (first + at) / SAMPLE_RATE_HZ
                pulses.append((time_s, None) if levels[name][at] else (pulses.pop()[0], time_s))
        if not self._connected:
            return
        for pole, closed in zip(POLES, self._closed.T, strict=True):
            trip, retrip = (levels[f"{coil}_{pole.lower()}"] for coil in ("trip", "retrip"))
            if pole not in self._stuck or self._end.stuck_coil:
                coil = retrip if pole in (self._end.stuck_poles or "") else trip | retrip
                for at in self._rises(pole, coil & closed):
                    self._stuck.discard(pole)
                    self._operate(False, first + at, pole)
            for at in self._rises(f"close {pole}", levels["close"]):
                if not closed[at]:
                    self._operate(True, first + at, pole)
        for at in self._rises("bus", levels["breaker_failure"]):
            self._operate(False, first + at, "ABC")
