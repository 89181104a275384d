"""The relays of one line, and a store of relays that have already seen the quiet start of a scenario."""

import copy
import hashlib
import threading

import numpy as np

from ..golden.formats import SAMPLE_RATE_HZ, Design, OwnElement
from ..golden.frontend import convert
from ..golden.registers import configure
from ..golden.settings import Settings
from ..golden.stage import Flags
from ..golden.user.settings import armed
from .engine import EngineName, design_for, open_engine
from .grid import Scenario, Simulator
from .pair import Contacts, Pair
from .relay import Primary, Relay

SPACING = 2000
"""Samples between the states that are kept, through the cycle in which an event may wait for its angle."""
LONGEST_START = 200_000
KEPT = 24


class Bay:
    """The local relay, alone or with the remote one and the link. Both have good time."""

    def __init__(
        self, settings: Settings, engine: EngineName, both_ends: bool, element: OwnElement | None = None
    ) -> None:
        self.design = design = design_for(engine, Design(element=element))
        settings = armed(design, settings)
        self.relays = [
            Relay(open_engine(engine, design, configure(settings, end, trusted_clock=True)), design, settings)
            for end in range(1 + both_ends)
        ]
        self._pair = Pair(self.relays[0], self.relays[1], settings) if both_ends else None

    def process(self, local: Primary, remote: Primary, contacts: Contacts = (None, None)) -> tuple[Flags, ...]:
        """Each relay's outputs, with a column for each of COMMANDS."""
        if self._pair:
            return self._pair.commands(local, remote, contacts)
        return (self.relays[0].process(local, None, contacts[0]).commands,)

    def close(self) -> None:
        for relay in self.relays:
            relay.engine.close()


class Starts:
    """Most of a short case is the relays' arming, which is the same for every fault at one place.

    A state is found by a hash of the settings and of every converter code that led to it, so that a copy of it is
    exactly what a fresh run would reach. Only the last `KEPT` are kept. Threads may share it.
    """

    def __init__(self) -> None:
        self._bays: dict[bytes, Bay] = {}
        self._lock = threading.Lock()

    def _copy_of(self, key: bytes) -> Bay | None:
        with self._lock:
            return copy.deepcopy(self._bays.get(key))

    def _keep(self, key: bytes, bay: Bay) -> None:
        with self._lock:
            self._bays[key] = copy.deepcopy(bay)
            if len(self._bays) > KEPT:
                del self._bays[next(iter(self._bays))]

    def start(
        self, scenario: Scenario, engine: EngineName, both_ends: bool, stop: int, element: OwnElement | None = None
    ) -> tuple[Simulator, Bay] | None:
        """Both as they are shortly before the first event; None if that is too late to hold, or a relay trips first."""
        earliest_s = min((event.at_s for event in scenario.events if event.at_s), default=None)
        # A state's hash does not cover the breakers' contacts.
        if earliest_s is None or scenario.local.contacts or scenario.remote.contacts:
            return None
        first, last = (round(time_s * SAMPLE_RATE_HZ) for time_s in (earliest_s, scenario.truth().event_s or 0))
        marks = range(first, min(last, stop, LONGEST_START) + 1, SPACING)
        if not (marks and first):
            return None
        settings, simulator = scenario.settings(), Simulator(scenario)
        design = design_for(engine, Design())
        digest = hashlib.sha256(
            f"{engine} {both_ends} {element and element.fingerprint} {settings.model_dump_json()}".encode()
        )
        blocks, keys = [simulator.run(length) for length in np.diff(marks, prepend=0).tolist()], []
        for block in blocks:
            for samples in block[: 1 + both_ends]:
                digest.update(convert(design, settings, samples).tobytes())
            keys.append(digest.digest())

        done = len(keys)
        while done and (bay := self._copy_of(keys[done - 1])) is None:
            done -= 1
        bay = bay or Bay(settings, engine, both_ends, element)
        for block, key in zip(blocks[done:], keys[done:], strict=True):
            if any(commands.any() for commands in bay.process(*block)):
                bay.close()
                return None
            self._keep(key, bay)
        return simulator, bay
