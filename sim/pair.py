"""Two relays joined by a link.

What an end sends depends on what it received, so neither can run ahead of the other by more than the link's delay.
Stepping both in blocks so short is exact, and slow. The two other ways here give the same bits.
"""

import os
from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np

from ..golden.formats import SAMPLE_RATE_HZ
from ..golden.ports import COMMANDS, SYMBOL
from ..golden.settings import Settings
from ..golden.signals import Response, Stimulus
from ..golden.stage import Flags, Ticks
from .relay import Primary, Relay

Contacts = Sequence[Flags | None]

BLOCK_SAMPLES = 1 << 16
"""The most that is worked on at once. It bounds the memory, and what a wrong guess at the far end's flags costs."""


@runtime_checkable
class Drafting(Protocol):
    """An engine that can try a block again with other symbols, as `golden.core.Core` describes."""

    def draft(self, stimulus: Stimulus) -> Ticks: ...

    def attempt(self, symbols: Ticks) -> Ticks: ...

    def finish(self) -> Response: ...


@runtime_checkable
class Joining(Protocol):
    """An engine that passes the symbols to another of its kind by itself, as `rtl.RtlEngine` describes."""

    def process_with(self, far: Any, stimuli: Sequence[Stimulus], delay: int, threads: bool) -> list[Response]: ...


class Fibre:
    """One direction of the link."""

    def __init__(self, settings: Settings) -> None:
        self.delay = round(settings.link_delay_s * SAMPLE_RATE_HZ)
        self.flying = Ticks.none(len(SYMBOL), self.delay)

    def arriving(self, sent: Ticks) -> Ticks:
        """What comes out while these go in."""
        return Ticks.join([self.flying, sent]).cut(0, sent.length)

    def send(self, sent: Ticks) -> None:
        gone = max(sent.length - self.delay, 0)
        self.flying = Ticks.join([self.flying, sent.cut(gone, self.delay)]).cut(sent.length - gone, self.delay)


def _processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pair:
    """Two relays in step. `process` takes blocks of any length, and gives each end's trip output.

    `threads` lets each end's gateware have a processor. Leave it off where other work already fills them.
    """

    def __init__(self, local: Relay, remote: Relay, settings: Settings, threads: bool = False) -> None:
        self.local, self.remote = local, remote
        self.outward, self.inward = Fibre(settings), Fibre(settings)
        self._threads = threads and _processors() > 1

    def process(self, local: Primary, remote: Primary, contacts: Contacts = (None, None)) -> tuple[Flags, Flags]:
        trips = self._run(local, remote, contacts)[:, 0].copy()
        return trips[0], trips[1]

    def commands(self, local: Primary, remote: Primary, contacts: Contacts = (None, None)) -> tuple[Flags, Flags]:
        """As `process`, with a column for each of COMMANDS."""
        outputs = self._run(local, remote, contacts)
        return outputs[0, 1:].T, outputs[1, 1:].T

    def _run(self, local: Primary, remote: Primary, contacts: Contacts) -> Flags:
        relays, outputs = (self.local, self.remote), np.zeros((2, 1 + len(COMMANDS), len(local)), np.bool_)
        block, run = self.inward.delay, self._step
        for kind, way in ((Drafting, self._relax), (Joining, self._join)):
            if all(isinstance(relay.engine, kind) for relay in relays):
                block, run = BLOCK_SAMPLES, way
        for first in range(0, len(local), block):
            rows, length = slice(first, first + block), min(block, len(local) - first)
            # Of a long block's symbols, these are only the first.
            coming = [Ticks.join([fibre.flying, Ticks.none(len(SYMBOL), length)]) for fibre in self._to_each]
            stimuli = [
                relay.stimulus(samples[rows], symbols.cut(0, length), None if given is None else given[rows])
                for relay, samples, symbols, given in zip(relays, (local, remote), coming, contacts, strict=True)
            ]
            for end, response in enumerate(run([relay.engine for relay in relays], stimuli)):
                relays[end].take(response)
                self._to_each[1 - end].send(response.symbols)
                outputs[end, 0, rows], outputs[end, 1:, rows] = response.trip, response.commands.T
        return outputs

    @property
    def _to_each(self) -> tuple[Fibre, Fibre]:
        return self.inward, self.outward

    def _step(self, engines: Sequence[Any], stimuli: Sequence[Stimulus]) -> list[Response]:
        return [engine.process(stimulus) for engine, stimulus in zip(engines, stimuli, strict=True)]

    def _relax(self, engines: Sequence[Any], stimuli: Sequence[Stimulus]) -> list[Response]:
        """Each end hears the other's latest attempt, until neither has anything new to hear.

        An attempt is right for at least one delay longer than what it heard, so this ends, and at the one true answer.
        It takes one attempt each while no flag that is sent changes, and one more for each exchange of flags.
        """
        sent = [engine.draft(stimulus) for engine, stimulus in zip(engines, stimuli, strict=True)]
        heard: list[Ticks | None] = [None, None]
        while heard[0] is not sent[1] or heard[1] is not sent[0]:
            for end in (0, 1):
                if heard[end] is not sent[1 - end]:
                    heard[end] = sent[1 - end]
                    sent[end] = engines[end].attempt(self._to_each[end].arriving(sent[1 - end]))
        return [engine.finish() for engine in engines]

    def _join(self, engines: Sequence[Any], stimuli: Sequence[Stimulus]) -> list[Response]:
        return list(engines[0].process_with(engines[1], stimuli, self.inward.delay, self._threads))
