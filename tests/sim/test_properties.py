"""What must hold for any line, settings and fault. Each seed draws one of each."""

from contextlib import closing
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from linerelay.golden.core import Core
from linerelay.golden.formats import SAMPLE_RATE_HZ
from linerelay.golden.programs import PROGRAMS
from linerelay.golden.protection.selection import FAULT_TYPES
from linerelay.golden.settings.phasors import GatewareEstimator
from linerelay.golden.trip import CONDITIONS
from linerelay.host.replay.events import Timeline
from linerelay.sim.engine import open_engine
from linerelay.sim.grid import Scenario
from tests.core_cases import DESIGN, assert_same, cut, paired, run

OUTSIDE = ("local_bus", "remote_bus", "local_neighbour", "remote_neighbour", "second_circuit")
FAULT_S, WATCHED_S = 0.06, 0.06


def seeds(quick, slow):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))]


def drawn(seed, inside):
    """An overhead line with any instruments, and settings of the default scheme that suit it."""
    random = np.random.default_rng([seed, inside])

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def one_of(choices):
        return choices[random.integers(len(choices))]

    length_km, hertz, sensor = between(25, 350), one_of([50, 60]), one_of(["wideband", "wideband", "cvt"])
    reactance = length_km * between(0.27, 0.42) * hertz / 50
    zero = reactance * between(2.5, 3.5)
    place = "line" if inside else OUTSIDE[seed % len(OUTSIDE)]
    fault = {
        "kind": "fault",
        "type": one_of([name for name in FAULT_TYPES if name]),
        "place": place,
        "resistance_ohm": between(0.1, 50),
        "at_s": FAULT_S + random.uniform(0, 1 / hertz),
        **({} if place.endswith("bus") else {"distance_percent": random.uniform(2, 98)}),
    }
    ends = {
        end: {
            "source_ratio": between(0.25, 4),
            "neighbours_km": [length_km * between(0.3, 0.8)] * (place == f"{end}_neighbour"),
            "voltage_sensor": sensor,
            "ratio_error_percent": random.uniform(-1, 1, 6).tolist(),
        }
        for end in ("local", "remote")
    }
    settings = {
        "zones": {"zone1_percent": random.uniform(60, 85), "zone2_percent": random.uniform(120, 180)},
        "phasors": {"estimator": "dft"},
    }
    if inside:
        settings["zones"]["characteristic"] = one_of(["mho", "compensated"])
        settings["phasors"] = {
            "estimator": one_of([name for name in get_args(GatewareEstimator) if name != "rows"]),
            "dc_removal": one_of(["mimic", "high_pass", "none"]),
        }
    line = {
        "length_km": length_km,
        "voltage_kv": one_of([138, 230, 400, 500, 735]),
        "frequency_hz": hertz,
        "z1_ohm": [reactance / between(5, 25), reactance],
        "z0_ohm": [zero / between(3, 6), zero],
    }
    return Scenario.model_validate(
        {
            "duration_s": round(fault["at_s"] + (WATCHED_S / 2 if inside else WATCHED_S), 3),
            "load_angle_deg": random.uniform(-20, 20),
            "line": line,
            **ends,
            **({"second_circuit": {}} if place == "second_circuit" else {}),
            "recorder": {"seed": seed},
            "settings": settings,
            "events": [fault],
        }
    )


class Twins:
    """The golden core, which checks each block against the compiled gateware."""

    def __init__(self, design, configuration):
        self._golden, self._rtl = Core(design, configuration), open_engine("rtl", design, configuration)

    def process(self, stimulus):
        response = self._golden.process(stimulus)
        assert_same(self._rtl.process(stimulus), response)
        return response


def timelines(scenario, make_engine):
    return [Timeline.of(relay.logs.events) for relay in paired(scenario, DESIGN, make_engine)]


def overflows_in_range(timeline):
    """Whether a word saturated before any converter did."""
    overflows, clips = (timeline.rises_us(name) for name in ("overflow", "clipped_channel"))
    return len(overflows) > 0 and not (len(clips) and clips[0] <= overflows[0])


@pytest.mark.parametrize("seed", seeds(4, 60))
def test_a_fault_on_the_line_trips_with_rtl_equal_to_golden_and_no_overflow(seed):
    scenario = drawn(seed, inside=True)
    ends = timelines(scenario, Twins)
    assert not any(map(overflows_in_range, ends))
    for end in ends:
        (tripped_us,) = end.rises_us("trip")
        assert tripped_us > scenario.truth().fault_s * SAMPLE_RATE_HZ


@pytest.mark.parametrize("seed", seeds(10, 150))
def test_nothing_outside_the_line_trips_at_once_or_overflows(seed):
    for end in timelines(drawn(seed, inside=False), Core):
        assert len(end.rises_us("ready")) and len(end.rises_us("link_healthy"))
        assert not any(end.tripped_by), f"{end.tripped_by[-1]} tripped"
        assert not overflows_in_range(end)


def test_the_overflow_event_watches_every_stage_that_can_overflow():
    assert set(CONDITIONS["overflow"]) == {
        f"{name}.overflow" for name in ("rows", "user", *(each.name for each in PROGRAMS))
    }


@pytest.mark.parametrize("engine", ["rtl", "fixed"])
def test_a_word_that_saturates_is_logged(engine):
    seen = run("inside")
    assert not len(Timeline.of(seen.response.events).rises_us("overflow"))
    # Rows of the wrong scale, such as no settings give: the converters stay in range, and the phasors do not.
    rows = {
        name: np.multiply(taps, 3.9 / np.abs(taps).max()) for name, taps in seen.configuration.values["rows"].items()
    }
    configuration = replace(seen.configuration, values={**seen.configuration.values, "rows": rows})
    with closing(open_engine(engine, DESIGN, configuration)) as relay:
        assert overflows_in_range(Timeline.of(relay.process(cut(seen.stimulus, 0, 30_000)).events))
