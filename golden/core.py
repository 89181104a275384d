"""The whole relay."""

from copy import deepcopy

import numpy as np

from . import clock, decimator, frontend, link, trip, waves
from .chain import Chain, wired
from .formats import Design, Words
from .outputs import Breaker, Commands, Far, Link, Near, Time, Waves
from .phasors import recorder
from .ports import COMMANDS, CONTACTS, STAMP_BITS
from .programs import RECORDS
from .registers import Configuration
from .signals import Response, Stimulus
from .stage import Field, Flags, TickDelay, Ticks
from .trip_logic import INPUTS, Decision, TripLogic
from .user.declared import User
from .waves.ends import TwoEnds
from .wires import Wires

FAR = link.REPORT
UNLINKED = (*Near.signals, *Time.signals, *Breaker.signals, Waves.front_seen, Waves.single_inside)
LINKED = (*Far.signals, *Link.signals, Waves.double_inside, Waves.currents_inside)
"""What the programs may read beside each other: first what owes nothing to the far end, and then the rest."""

_SOURCES = [source for sources in trip.REPORTED.values() for source in sources]
_FIRST_SOURCES = np.cumsum([0, *map(len, trip.REPORTED.values())])[:-1]


class _Linked:
    """The stages between the symbols that come in and those that go out."""

    def __init__(self, design: Design, configuration: Configuration, chain: Chain) -> None:
        self.chain = chain
        self._receiver = link.LinkReceiver(design, configuration.words(design, link.PAGE))
        self._far_delay = TickDelay(1)
        self._ends = TwoEnds(configuration.words(design, waves.PAGE))
        self._trip_logic = TripLogic(design, configuration.words(design, trip.PAGE))
        self.last_heard = 0, False

    def process(
        self, wires: Wires, symbols: Ticks, reset: Flags, front: Words, time: Words, good: Flags
    ) -> tuple[Decision, tuple[Words, Flags]]:
        """Gives the decision, and what the sender needs for its echoes."""
        received = self._receiver.process(symbols, time, good)
        wires.levels |= {signal: getattr(received, signal.member) for signal in Link.signals}
        verdicts = self._ends.process(front, received.far_front, received.timed)
        wires.levels[Waves.double_inside], wires.levels[Waves.currents_inside] = verdicts
        wires.put(Far.stage, self._far_delay.process(received.far))
        self.chain.process(wires)
        decision = self._trip_logic.process(wires.changes(INPUTS), time, reset)
        wires.levels |= {signal: decision.commands[:, COMMANDS.index(signal.member)] for signal in Commands.signals}
        if symbols.length:
            self.last_heard = int(received.far_lead[-1]), bool(received.hears[-1])
        return decision, (received.far_lead, received.hears)


class Core:
    """After each block, `wires` holds every stage's outputs for it. Its logs are never full.

    A block goes through `process`, or else through `draft`, one `attempt` or more, and `finish`. The second way is for
    a pair, each of which needs what the other sends within the same block.
    """

    def __init__(self, design: Design, configuration: Configuration) -> None:
        self._design, self._samples = design, 0
        self.wires = Wires()
        self.wires.add(Near.stage, decimator.FIELDS)
        self.wires.add(Far.stage, FAR)
        self.wires.add(User.stage, [Field(signal.member, 1) for signal in User.signals])
        self._front_end = frontend.FrontEnd(design, configuration.words(design, frontend.PAGE))
        self._clock = clock.Clock(design, configuration.words(design, clock.PAGE))
        self._waves = waves.OneEnd(design, configuration.words(design, waves.PAGE))
        self._decimator = decimator.Decimator(design)
        self._unlinked, linked = wired(design, configuration, self.wires, UNLINKED, LINKED)
        self._linked = _Linked(design, configuration, linked)
        self._sender = link.LinkSender(design, configuration.words(design, link.PAGE))
        self._recorder = recorder.PhasorRecorder()

    def process(self, stimulus: Stimulus) -> Response:
        self._measure(stimulus)
        self._decision, heard = self._linked.process(self.wires, stimulus.symbols, self._reset, *self._local)
        self._symbols = self._sender.process(self._report(), *self._local, *heard)
        return self._decide()

    def draft(self, stimulus: Stimulus) -> Ticks:
        """Runs all that owes nothing to `stimulus.symbols`. Gives what it would send if nothing else were to change."""
        self._measure(stimulus)
        self._before = deepcopy((self._linked, self._sender))
        self._reported: Words | None = None
        self._attempted = False
        return self._send(*(np.broadcast_to(level, len(stimulus.codes)) for level in self._linked.last_heard))

    def attempt(self, symbols: Ticks) -> Ticks:
        """What it sends if it receives these. An earlier attempt at the block leaves no trace.

        Where it sends just what it did before, it gives the same object.
        """
        if self._attempted:
            self._linked = deepcopy(self._before[0])
        self._attempted = True
        self._decision, heard = self._linked.process(self.wires, symbols, self._reset, *self._local)
        return self._send(*heard)

    def finish(self) -> Response:
        """The block's response, with the symbols of the last attempt."""
        del self._before, self._reported
        return self._decide()

    def close(self) -> None:
        """There is nothing to release."""

    def _measure(self, stimulus: Stimulus) -> None:
        wires, length = self.wires, len(stimulus.codes)
        samples, clipped = self._front_end.process(stimulus.codes)
        time, good = self._clock.process(stimulus.pulses)
        front, self._fronts, seen, inside = self._waves.process(samples, time)
        self._local = front, time, good
        self._reset = np.zeros(length, np.bool_) if stimulus.reset_trip is None else stimulus.reset_trip
        wires.begin(length)
        wires.levels = dict.fromkeys((*LINKED, *Commands.signals), np.zeros(length, np.bool_))
        given = np.zeros((len(CONTACTS), length), np.bool_) if stimulus.contacts is None else stimulus.contacts.T
        for signal, level in zip(Breaker.signals, given, strict=True):
            wires.levels[signal] = level & given[0] if signal in Breaker.open else level
        wires.levels |= {"front_end.samples": samples, Time.good: good}
        wires.levels[Waves.front_seen], wires.levels[Waves.single_inside] = seen, inside
        wires.put(Near.stage, self._decimator.process(samples, clipped))
        self._unlinked.process(wires)

    def _report(self) -> Ticks:
        wires, means = self.wires, self.wires.ticks[Near.stage]
        flags = np.maximum.reduceat(wires.read(_SOURCES, means.at), _FIRST_SOURCES, axis=1)
        return means.carrying(np.hstack([wires.read(Near.channels, means.at), flags]))

    def _send(self, far_lead: Words, hears: Flags) -> Ticks:
        report = self._report()
        reported = np.column_stack([report.words, far_lead[report.at], hears[report.at]])
        if self._reported is None or not np.array_equal(reported, self._reported):
            self._sender, self._reported = deepcopy(self._before[1]), reported
            self._symbols = self._sender.process(report, *self._local, far_lead, hears)
        return self._symbols

    def _decide(self) -> Response:
        recorded = self._recorder.process(self.wires.gated(RECORDS, recorder.input_fields(self._design)))
        decision = self._decision
        del self._decision
        events, fronts, phasors = [self._stamped(entries) for entries in (decision.entry, self._fronts, recorded)]
        self._samples += len(self._reset)
        return Response(*decision[:3], self._symbols, events, fronts, phasors, 0, decision.commands)

    def _stamped(self, entries: Ticks) -> Words:
        return np.column_stack([(entries.at + self._samples) % (1 << STAMP_BITS), entries.words])
