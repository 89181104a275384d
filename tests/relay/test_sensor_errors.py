"""Drawn events with no fault on the line, each of which needs one bound on a sensor's error."""

import json
from pathlib import Path

import pytest

from linerelay.sim.grid import Scenario
from tests.relay.rig import alone, linked

SCENARIOS = json.loads(Path(__file__).with_name("sensor_errors.json").read_text())


@pytest.mark.parametrize("name", SCENARIOS)
def test_neither_end_trips(name):
    scenario = Scenario.model_validate(SCENARIOS[name])
    pair = linked(scenario)
    assert "disturbance" in pair.names | pair.far.names
    for seen in (pair, pair.far, alone(scenario)):
        assert "trip" not in seen.names
