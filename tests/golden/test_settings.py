import pytest
from pydantic import ValidationError

from linerelay import Scenario, Settings
from linerelay.golden.registers import configure

LINE = {"length_km": 100, "voltage_kv": 500, "frequency_hz": 60, "z1_ohm": (1.8, 33), "z0_ohm": (26, 105)}


def settings(inputs=(), **line):
    line = {key: value for key, value in (LINE | line).items() if value is not None}
    return Settings.model_validate({"line": line, "inputs": dict(inputs)})


def test_each_relay_counts_the_series_capacitors_from_its_own_end():
    both = settings(series_capacitors=[{"km": 0, "ohm": 5}, {"km": 70, "ohm": 8}])
    seen = [[(c.km, c.ohm) for c in configure(both, end).settings.line.series_capacitors] for end in (0, 1)]
    assert seen == [[(0, 5), (70, 8)], [(30, 8), (100, 5)]]
    assert both.line.series_ohm == 13


@pytest.mark.parametrize(("km", "ohm", "says"), [(101, 13, "past the line's end"), (50, 204, "microfarads")])
def test_a_series_capacitor_that_cannot_be_is_refused(km, ohm, says):
    with pytest.raises(ValidationError, match=says):
        settings(series_capacitors=[{"km": km, "ohm": ohm}])


def test_the_simulator_does_not_pass_over_a_series_capacitor():
    with pytest.raises(ValidationError, match="simulator has none"):
        Scenario.model_validate({"line": LINE | {"series_capacitors": [{"km": 50, "ohm": 13}]}})
