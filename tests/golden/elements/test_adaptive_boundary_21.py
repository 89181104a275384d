"""The adaptive boundary, as the host computes it."""

import numpy as np
import pytest

from linerelay.golden.elements.adaptive_boundary_21 import apparent, boundary, inside
from linerelay.golden.settings.line import Line
from linerelay.golden.settings.protection import Equivalent, Zones
from linerelay.sim import scenarios
from linerelay.sim.grid import override, simulate

LINE = scenarios.load("liang").settings().line
SOURCES = {"local_source_ohm": (17.177, 45.529), "remote_source_ohm": (15.31, 45.925)}


def holds(line, sources, earth, share, ohm):
    edges = boundary(line, Zones(characteristic="adaptive", equivalent=sources), earth)
    return inside(edges, apparent(line, sources, earth, share, ohm))


@pytest.mark.parametrize(("fault_type", "angle"), [("AG", 20), ("BC", -20), ("ABC", 20)])
def test_the_equivalent_predicts_what_the_simulator_shows(fault_type, angle):
    fault = {"kind": "fault", "type": fault_type, "distance_percent": 75, "resistance_ohm": 40, "at_s": 0.01}
    scenario = override(scenarios.load("liang"), {"load_angle_deg": angle, "events": [fault], "duration_s": 0.15})
    three_cycles = simulate(scenario)[0][-50_000:]
    volts, amps = np.split(np.exp(-2j * np.pi * 60e-6 * np.arange(50_000)) @ three_cycles, 2)
    earth = fault_type == "AG"
    measured = volts[0] / (amps[0] + LINE.k0 * amps.sum()) if earth else (volts[1] - volts[2]) / (amps[1] - amps[2])
    expected = apparent(LINE, Equivalent(**SOURCES, load_angle_deg=angle), earth, 0.75, 40)
    assert measured / LINE.z1 == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("earth", [True, False])
@pytest.mark.parametrize("angle", [20, -20])
def test_it_holds_the_thesis_region(earth, angle):
    sources = Equivalent(**SOURCES, load_angle_deg=angle)
    assert holds(LINE, sources, earth, np.linspace(0, 0.82, 30)[:, None], np.linspace(0, 49, 30)).all()


def test_no_fault_past_the_reach_is_inside_on_any_system():
    random = np.random.default_rng(3)
    for _ in range(60):
        km = float(np.exp(random.uniform(np.log(2), np.log(400))))
        line = Line(length_km=km, voltage_kv=230, frequency_hz=50, z1_ohm=(0.05 * km, 0.4 * km), z0_ohm=(0.3 * km, km))
        local, remote = ((x * random.uniform(0.03, 0.4), x) for x in np.exp(random.uniform(0, 4.5, 2)))
        sources = Equivalent(
            local_source_ohm=local,
            remote_source_ohm=remote,
            zero_sequence_ratio=random.uniform(0.5, 3),
            load_angle_deg=random.uniform(-35, 35),
        )
        places = random.uniform(0.87, 1, (40, 1)), np.geomspace(0.01, 1000, 60)
        assert not holds(line, sources, bool(random.integers(2)), *places).any(), (line, sources)


def test_where_the_region_folds_it_holds_the_smaller_resistances():
    line = Line(length_km=36, voltage_kv=230, frequency_hz=50, z1_ohm=(1.8, 14.4), z0_ohm=(11, 36))
    sources = Equivalent(local_source_ohm=(6, 60), remote_source_ohm=(0.5, 5), load_angle_deg=-25)
    assert holds(line, sources, True, np.linspace(0, 0.5, 8)[:, None], np.linspace(0, 2, 8)).all()


def test_it_is_empty_unless_selected():
    edges = boundary(LINE, Zones(equivalent=Equivalent(**SOURCES)), True)
    assert len(edges) == 4 and not inside(edges, np.array([0, 0.5, -1j])).any()


@pytest.mark.parametrize("earth", [True, False])
def test_it_has_six_percent_of_the_line_to_spare_beside_solid_faults_and_behind_close_ones(earth):
    sources = Equivalent(**SOURCES)
    edges = boundary(LINE, Zones(characteristic="adaptive", equivalent=sources), earth)
    assert inside(edges, np.array([0.4 + 0.05j, -0.05])).all()
    assert not inside(edges, np.array([0.4 + 0.08j, -0.08])).any()
