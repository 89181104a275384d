"""Scenarios as values: their checks, their settings, their truth, and changing them by path."""

from pathlib import Path

import numpy as np
import pytest

from linerelay.golden.errors import InputError
from linerelay.sim import scenarios
from linerelay.sim.grid import Scenario, Truth, override, simulate
from linerelay.sim.grid.events import Fault
from linerelay.sim.grid.keys import fields_of
from tests.sim.grid.systems import fault, system


def test_the_papers_systems_ship():
    assert scenarios.names() == ["example", "kale", "kim", "liang", "sidhu-500kv", "sidhu-735kv", "swing"]
    with pytest.raises(InputError, match="choose from example"):
        scenarios.load("../example")


@pytest.mark.parametrize("name", scenarios.names())
def test_a_built_in_scenario_has_healthy_load_and_room_around_its_event(name):
    scenario = scenarios.load(name)
    assert 0.095 < scenario.truth().event_s < scenario.duration_s - 0.06
    local, _ = simulate(override(scenario, {"events": [], "duration_s": 0.02}))
    assert np.abs(local[:, 0]).max() == pytest.approx(scenario.line.base_volts, rel=0.06)


def test_settings_are_true_to_the_simulated_line():
    settings = override(scenarios.load("liang"), {"remote.voltage_sensor": "cvt"}).settings()
    line = settings.line
    assert line.wave_speed_km_s == pytest.approx(2 * np.pi * 60 * 321.869 / np.sqrt(117.83 * 1468e-6))
    assert (line.b1_microsiemens, line.b0_microsiemens, settings.inputs.voltage_sensor) == (1468, 1099, "cvt")
    assert settings.pilot.delay_ms == pytest.approx(0.1 + 0.005 * 321.869)
    line = scenarios.load("sidhu-500kv").settings().line
    assert line.wave_speed_km_s == 299_792.458
    assert line.b1_microsiemens == pytest.approx((2 * np.pi * 60 * 100 / 299_792.458) ** 2 / 33 * 1e6)


def test_settings_can_be_wrong_on_purpose():
    scenario = system(changes={"settings.zones.zone1_percent": 70, "settings.line.z1_ohm": [2, 36]})
    settings = scenario.settings()
    assert (settings.zones.zone1_percent, settings.line.z1, settings.line.z0) == (70, 2 + 36j, 26 + 105j)
    assert scenario.line.z1 == 1.8 + 33j


def test_the_truth_prefers_a_fault_on_the_line():
    events = fault(place="remote_bus", at_s=0.01), fault(type="CA", distance_percent=29.7, resistance_ohm=8)
    truth = system({"kind": "harmonic", "order": 3}, *events).truth()
    assert truth == Truth(0.01, True, 0.02, "CA", "line", 29.7, 8, pytest.approx((0.0201, 0.02 + 70.3 / 297e3)))
    assert not system(events[0]).truth().internal
    assert system().truth() == Truth()


def test_override_changes_a_copy_and_drops_the_other_way_to_say_it():
    scenario = scenarios.load("liang")
    changes = {
        "events.0.distance_km": 10,
        "both.source_ratio": 3,
        "local.ct.remanence_percent.1": 40,
        "line.z1_ohm.0": 6,
    }
    changed = override(scenario, changes)
    assert (changed.events[0].distance_km, changed.events[0].distance_percent) == (10, None)
    assert (changed.local.source_ratio, changed.remote.source_ratio, changed.remote.source_z1_ohm) == (3, 3, None)
    assert (changed.local.ct.remanence_percent, changed.line.z1) == ((0, 40, 0), 6 + 117.83j)
    assert scenario == scenarios.load("liang")


def test_a_scenario_built_in_python_survives_a_dump():
    scenario = Scenario(line=system().line, events=[Fault(type="BC")], settings={"zones": {"zone2_percent": 120}})
    assert override(scenario, {}) == scenario == Scenario.model_validate(scenario.model_dump(by_alias=True))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"events.0.distnace_km": 1}, "events.0 has no key 'distnace_km'; did you mean distance_km?"),
        ({"events.0.peak_deg": 1}, "events.0 has no key 'peak_deg'"),
        ({"events.1.type": "AG"}, "events has no entry '1'; it has 1"),
        ({"settings.zones.zone1_pct": 1}, "did you mean zone1_percent?"),
        ({"settings": {"zones": {"zone1_pct": 1}}}, "settings.zones.zone1_pct: not a known key; did you mean zone1_"),
        ({"settings.zones.zone1_percent": 101}, "settings.zones.zone1_percent: Input should be less than or equal to"),
        ({"line.length_km.x": 1}, "line.length_km is one value"),
        ({"events.0.type": "AX"}, "events.0.type: Input should be 'AG'"),
        ({"events.0.distance_km": 101}, "events.0: distance_km is 101, past the end at 100 km"),
        ({"events.0.place": "second_circuit"}, "add a [second_circuit] table"),
        ({"events.0.place": "local_neighbour"}, "local.neighbours_km has no entry 0"),
        ({"events.0.cleared_by": "breakers"}, "needs duration_s"),
        ({"events.0.at_s": 1}, "raise duration_s"),
        ({"events": [{"kind": "clipped", "channel": "ia", "level_kv": 1}]}, "takes level_ka"),
        ({"local": {"source_ratio": 1, "source_z1_ohm": [1, 9]}}, "local: give source_ratio or source_z1_ohm"),
        ({"line.b1_microsiemens": 70}, "carry waves at 784,"),
        ({"line.b1_microsiemens": 600, "line.wave_speed_km_s": 299e3}, "leave out one of the last two"),
        ({"second_circuit.z0m_ohm": [20, 110]}, "second_circuit.z0m_ohm and b0m_microsiemens must be smaller"),
    ],
)
def test_a_mistake_is_named(changes, message):
    with pytest.raises(InputError) as caught:
        override(scenarios.load("example"), changes)
    assert message in str(caught.value)


def test_the_manual_lists_every_key():
    manual = (Path(__file__).parents[3] / "docs" / "simulator.md").read_text(encoding="utf-8")
    tables = [fields_of(Scenario)]
    for fields in tables:
        assert [key for key in fields if f"`{key}`" not in manual and f"[{key}]" not in manual] == []
        tables += [fields_of(field.annotation) for key, field in fields.items() if key != "line"]
