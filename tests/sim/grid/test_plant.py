"""Series capacitors, shunt reactors and untransposed lines, against the long-line equations."""

import numpy as np
import pytest

from linerelay.sim.grid import simulate

from .systems import Z0, Z1, fault, phasors, sequences, system

B1, B0 = 400e-6, 260e-6
LINE = {"line.b1_microsiemens": B1 * 1e6, "line.b0_microsiemens": B0 * 1e6}


def section(share, ohm=Z1, siemens=B1):
    """The chain matrix of this share of the line."""
    angle, surge = share * np.sqrt(ohm * 1j * siemens), np.sqrt(ohm / (1j * siemens))
    return np.array([[np.cosh(angle), surge * np.sinh(angle)], [np.sinh(angle) / surge, np.cosh(angle)]])


def assert_chain(scenario, matrix, sequence):
    local, remote = (phasors(samples) for samples in simulate(scenario))
    (v, i), (far_v, far_i) = ([sequences(end[k : k + 3])[sequence] for k in (0, 3)] for end in (local, remote))
    np.testing.assert_allclose(matrix @ [far_v, -far_i], [v, i], rtol=1e-3)


@pytest.mark.parametrize("km", [0, 30, 100])
def test_a_series_capacitor_stands_where_it_is_set(km):
    scenario = system(duration_s=0.02, changes=LINE | {"line.series_capacitors": [{"km": km, "ohm": 15}]})
    assert_chain(scenario, section(km / 100) @ [[1, -15j], [0, 1]] @ section(1 - km / 100), 1)
    assert scenario.settings().line.series_ohm == 15


def test_a_fault_behind_a_series_capacitor_rings_below_the_power_frequency():
    changes = {"line.series_capacitors": [{"km": 0, "ohm": 12}], "local.source_z1_ohm": [0.5, 15]}
    local, _ = simulate(system(fault(type="ABC", distance_km=100), duration_s=0.42, changes=changes))
    amps = local[20_000::100, 3]
    hertz = np.fft.rfftfreq(40_000, 1e-4)
    spectrum = np.abs(np.fft.rfft(amps * np.hanning(len(amps)), 40_000))
    assert hertz[spectrum[hertz < 40].argmax()] == pytest.approx(50 * np.sqrt(12 / (15 + 33)), abs=1)


def test_a_shunt_reactor_is_inside_the_current_transformers_and_its_neutral_counts_three_times():
    changes = LINE | {"remote.reactor_mvar": 100, "remote.reactor_neutral_ohm": 700}
    scenario = system(fault(at_s=0, place="local_bus", resistance_ohm=20), duration_s=0.02, changes=changes)
    assert_chain(scenario, section(1) @ [[1, 0], [1 / 2500j, 1]], 1)
    assert_chain(scenario, section(1, Z0, B0) @ [[1, 0], [1 / 4600j, 1]], 0)


def test_an_untransposed_line_has_most_reactance_between_its_outer_phases():
    def loop_ohm(first, second):
        short = fault(at_s=0, type="ABC"[first] + "ABC"[second], distance_km=100, resistance_ohm=0)
        changes = {"asymmetry_percent": 10, "load_angle_deg": 0}
        local = phasors(simulate(system(short, duration_s=0.02, changes=changes))[0])
        return ((local[first] - local[second]) / (local[3 + first] - local[3 + second])).imag

    assert [loop_ohm(0, 1), loop_ohm(1, 2), loop_ohm(2, 0)] == pytest.approx([0.95 * 33, 0.95 * 33, 1.1 * 33], rel=0.01)
