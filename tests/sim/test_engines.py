"""The compiled gateware and the golden model are one relay."""

import json
from contextlib import closing

import numpy as np
import pytest

from linerelay import replay
from linerelay.golden.core import Core
from linerelay.host.records.comtrade import Record
from linerelay.sim import scenarios
from linerelay.sim.engine import open_engine
from linerelay.sim.grid import override, simulate
from tests.core_cases import DESIGN, EVENTS, abused, assert_same, in_blocks, run


@pytest.mark.parametrize("event", EVENTS)
@pytest.mark.parametrize("abuse", [False, True], ids=["as simulated", "then steps and noise"])
def test_rtl_equals_the_golden_core_word_for_word(event, abuse):
    seen, random = run(event), np.random.default_rng(1)
    stimulus = abused(DESIGN, seen.stimulus, 45_000, random) if abuse else seen.stimulus
    golden = Core(DESIGN, seen.configuration).process(stimulus)
    with closing(open_engine("rtl", DESIGN, seen.configuration)) as engine:
        assert_same(in_blocks(engine, stimulus, random.choice([1, 2, 40, 333, 5000], 60)), golden)
    assert len(golden.events) > 4 and len(golden.fronts) and len(golden.phasors)


@pytest.mark.parametrize("ends", [1, 2])
def test_rtl_and_fixed_give_the_same_json(ends):
    scenario = override(scenarios.load("example"), {"duration_s": 0.1, "events.0.at_s": 0.045, "events.0.type": "BCG"})
    local, remote = (Record.from_arrays(samples, 1e6, start_ns=10**18) for samples in simulate(scenario))
    rtl, fixed = (
        replay(local, scenario.settings(), remote=remote if ends == 2 else None, engine=engine).as_json()
        for engine in ("rtl", "fixed")
    )
    assert json.dumps(rtl) == json.dumps(fixed)
    assert rtl["trip"] and rtl["fault_type"] == "BCG" and rtl["locations"]
