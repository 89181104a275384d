"""The quick ways of running a pair, against stepping it by the link's delay."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from linerelay.golden.core import Core
from linerelay.golden.formats import Design
from linerelay.golden.registers import configure
from linerelay.sim import scenarios
from linerelay.sim.engine import design_for, open_engine
from linerelay.sim.grid import override, simulate
from linerelay.sim.pair import Pair
from linerelay.sim.relay import Relay
from tests.core_cases import Tapped

CUTS = (0, 1, 90, 20_011, 53_000, None)


@cache
def fault(delay_ms):
    scenario = override(scenarios.load("example"), {"events.0.at_s": 0.05, "duration_s": 0.085})
    settings = scenario.settings()
    pilot = settings.pilot.model_copy(update={"delay_ms": delay_ms})
    return settings.model_copy(update={"pilot": pilot}), simulate(scenario)


def played(name, delay_ms, wrap=lambda engine: engine, threads=False):
    (settings, samples), design = fault(delay_ms), design_for(name, Design())
    engines = [wrap(open_engine(name, design, configure(settings, end, trusted_clock=True))) for end in (0, 1)]
    pair = Pair(*(Relay(engine, design, settings) for engine in engines), settings, threads)
    trips = [pair.process(*(end[first:stop] for end in samples)) for first, stop in pairwise(CUTS)]
    logs = [log for relay in (pair.local, pair.remote) for log in vars(relay.logs).values()]
    return [np.hstack(trips), pair.outward.flying.words, pair.inward.flying.at, *logs]


@cache
def stepped(name, delay_ms):
    return played(name, delay_ms, Tapped)


@pytest.mark.parametrize(
    ("name", "delay_ms", "threads"),
    [("fixed", 0.301, False), ("fixed", 5, False), ("float", 5, False)]
    + [("rtl", delay_ms, threads) for delay_ms in (0.301, 5) for threads in (False, True)],
)
def test_a_pair_gives_what_stepping_gives(name, delay_ms, threads):
    expected = stepped("float" if name == "float" else "fixed", delay_ms)
    assert expected[0][:, -1].all()
    for given, wanted in zip(played(name, delay_ms, threads=threads), expected, strict=True):
        np.testing.assert_array_equal(given, wanted)


def test_only_a_block_in_which_flags_cross_the_link_is_tried_again(monkeypatch):
    attempts, draft, attempt = [], Core.draft, Core.attempt
    monkeypatch.setattr(Core, "draft", lambda *given: attempts.append([]) or draft(*given))
    monkeypatch.setattr(Core, "attempt", lambda *given: attempts[-1].append(1) or attempt(*given))
    played("fixed", 0.301)
    by_block = [len(each) for each in attempts[1::2]]
    assert by_block[:2] == [2, 2] and 2 < max(by_block) < 12
