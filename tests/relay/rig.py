"""Plays a scenario through the golden core, at one end or with the far end's reports, and reads its log."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from linerelay.golden import trip
from linerelay.golden.core import Core
from linerelay.golden.formats import SAMPLE_RATE_HZ, Design
from linerelay.golden.ports import PULSE, SYMBOL
from linerelay.golden.registers import configure
from linerelay.golden.stage import Ticks
from linerelay.host.replay.verdict import judge
from linerelay.sim import scenarios
from linerelay.sim.grid import Scenario, override, simulate
from linerelay.sim.relay import Logs, Relay

DESIGN = Design()
BLOCK = 1 << 15
READY_S = 0.045
ONE_ENDED = ("fast_zone1", "zone1", "switch_onto_fault", "zone2")
DIFFERENTIALS = ("wave_differential", "current_differential", "backup_differential")
NEIGHBOURS = {"both__neighbours_km": [60]}


def event(kind, at_s=READY_S, **keys):
    return {"kind": kind, "at_s": at_s, **keys}


def fault(fault_type="AG", at_s=READY_S, **keys):
    return event("fault", at_s, type=fault_type, **keys)


def breaker(action, at_s=READY_S, **keys):
    return event("breaker", at_s, action=action, **keys)


def case(watch_ms, *events, base="example", **changes):
    """A scenario that ends `watch_ms` after its last event. In a change's name, `__` stands for a dot."""
    changes = {name.replace("__", "."): value for name, value in changes.items()}
    given = {"duration_s": 100, "recorder.rate_hz": SAMPLE_RATE_HZ, "events": list(events)}
    scenario = override(scenarios.load(base), given | changes)
    truth = scenario.truth()
    last_s = max(truth.event_s or 0, truth.fault_s or 0, *(each["at_s"] for each in events))
    return override(scenario, {"duration_s": round(last_s + watch_ms / 1e3, 6)})


@lru_cache(maxsize=2)
def _simulated(text):
    return simulate(Scenario.model_validate_json(text))


def samples(scenario):
    """Both ends' records. Scenarios that differ only in their settings share them."""
    return _simulated(scenario.model_dump_json(by_alias=True, exclude_unset=True, exclude={"settings"}))


@dataclass(frozen=True)
class Seen:
    """What a relay did. Times in milliseconds count from the fault, and are infinite for what never happened."""

    scenario: Scenario
    logs: Logs
    far: "Seen | None" = None
    """The far relay, which heard nothing from this one."""

    @cached_property
    def result(self):
        return judge(self.scenario.settings(), DESIGN, self.logs, self.far and self.far.logs)

    @cached_property
    def fault_s(self):
        return self.scenario.truth().fault_s or 0

    @property
    def names(self):
        return {name for _, name in self.result.events}

    def times_s(self, name):
        return [time_s for time_s, logged in self.result.events if logged == name]

    def first_ms(self, *names):
        """An element is logged even after another has tripped."""
        assert set(names) <= {*trip.RULES, *trip.CONDITIONS, "trip"}
        return (min((s for name in names for s in self.times_s(name)), default=math.inf) - self.fault_s) * 1e3

    @property
    def trip_ms(self):
        return self.first_ms("trip")

    @property
    def alone_ms(self):
        """When it would have tripped with no link."""
        return self.first_ms(*ONE_ENDED)

    def ends_in(self, state):
        return bool(self.result.evidence.timeline.states[state][-1])

    def __repr__(self):
        return " ".join(f"{name}@{(time_s - self.fault_s) * 1e3:.2f}" for time_s, name in self.result.events[:40])


def assert_still(seen):
    __tracebackhide__ = True
    for name, end in (("local", seen), ("remote", seen.far)):
        if end is not None:
            assert not end.names & {"trip", "overflow"}, f"{name}: {end}"


@dataclass(frozen=True)
class Wiring:
    """One relay's address and time source, where they are not as they should be."""

    end: int | None = None
    pulses_s: tuple[float, ...] | None = None
    time_error_s: float = 0


RIGHT = Wiring()


class _Pulsed:
    """A core whose pulses come at these times."""

    def __init__(self, core, pulses):
        self._core, self._pulses, self._done = core, pulses, 0

    def process(self, stimulus):
        first, self._done = self._done, self._done + len(stimulus.codes)
        return self._core.process(replace(stimulus, pulses=self._pulses.cut(first, len(stimulus.codes))))


def _play(scenario, end, wiring, received=None):
    settings, primary = scenario.settings(), samples(scenario)[end]
    address = end if wiring.end is None else wiring.end
    core = Core(DESIGN, configure(settings, address, pulse_time_s=wiring.time_error_s, trusted_clock=True))
    if wiring.pulses_s is not None:
        at = np.rint(np.array(wiring.pulses_s) * SAMPLE_RATE_HZ).astype(np.int64)
        core = _Pulsed(core, Ticks(at, np.zeros((len(at), len(PULSE)), np.int64), len(primary)))
    relay = Relay(core, DESIGN, settings)
    sent = [
        relay.process(primary[first : first + BLOCK], received and received.cut(first, BLOCK)).symbols
        for first in range(0, len(primary), BLOCK)
    ]
    return relay.logs, Ticks.join(sent)


@lru_cache(maxsize=4)
def _far(text, wiring):
    return _play(Scenario.model_validate_json(text), 1, wiring)


def alone(scenario):
    return Seen(scenario, _play(scenario, 0, RIGHT)[0])


def linked(scenario, fibre=lambda symbols: symbols, local=RIGHT, remote=RIGHT):
    """The far relay runs first and hears nothing, so those of its flags that depend on the link stay clear."""
    far_logs, sent = _far(scenario.model_dump_json(by_alias=True, exclude_unset=True), remote)
    delay = round(scenario.settings().link_delay_s * SAMPLE_RATE_HZ)
    received = fibre(Ticks.join([Ticks.none(len(SYMBOL), delay), sent])).cut(0, sent.length)
    return Seen(scenario, _play(scenario, 0, local, received)[0], Seen(scenario, far_logs))
