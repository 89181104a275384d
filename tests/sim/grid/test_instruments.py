"""Instrument transformers, the recorder, and their failures."""

import numpy as np
import pytest

from linerelay.sim.grid import simulate
from tests.sim.grid.systems import CYCLE, PEAK_VOLTS, fault, phasors, system

CVT = {"local.voltage_sensor": "cvt"}


@pytest.mark.parametrize("suppression", ["passive", "active"])
def test_a_cvt_is_true_at_the_power_frequency(suppression):
    true, seen = (simulate(system(changes=c))[0] for c in ({}, CVT | {"local.cvt.suppression": suppression}))
    np.testing.assert_allclose(phasors(seen), phasors(true), rtol=0.002)


def test_a_cvt_rings_on_after_the_voltage_has_gone():
    def left_over(changes):
        scenario = system(
            fault(type="ABC", place="local_bus", resistance_ohm=0, inception_deg=0),
            duration_s=0.3,
            changes=CVT | changes,
        )
        volts = np.abs(simulate(scenario)[0][round(scenario.truth().fault_s * 1e6) :, 0]) / PEAK_VOLTS
        assert volts[-CYCLE:].max() < 0.01
        return volts[1000:].max()

    usual = left_over({})
    assert 0.05 < usual < 0.12
    assert left_over({"local.cvt.reactance_percent": 5}) < 0.6 * usual
    assert left_over({"local.cvt.suppression": "active"}) > 1.5 * usual


def test_a_cvt_passes_only_a_trace_of_a_front():
    event = fault(place="local_bus", at_s=1e-4)
    true, seen = (simulate(system(event, duration_s=2e-4, changes=c))[0][:, 0] for c in ({}, CVT))
    assert 0.04 < (seen[100] - seen[99]) / (true[100] - true[99]) < 0.055


def time_to_saturate_s(ct):
    event = fault(distance_km=5, resistance_ohm=0, inception_deg=0)
    scenario = system(event, duration_s=0.08, changes={"local.ct": ct})
    true, seen = (simulate(s)[0][:, 3] for s in (system(event, duration_s=0.08), scenario))
    wrong = np.abs(seen - true)
    assert wrong.max() > 0.5 * np.abs(true).max()
    first, start = np.argmax(wrong > 1e-3), round(scenario.truth().fault_s * 1e6)
    # The burden's volt-seconds, counted from the mean of the load's cycle, take the core from remanence to its knee.
    volt_seconds = np.cumsum(true) * 1e-6 * ct["burden_ohm"] / 400
    used = (volt_seconds[first] - volt_seconds[:CYCLE].mean()) / (np.sqrt(2) * ct["knee_volts"] / (2 * np.pi * 50))
    assert used + ct["remanence_percent"][0] / 100 == pytest.approx(1, abs=0.002)
    return (first - start) * 1e-6


def test_a_ct_saturates_when_its_volt_seconds_are_spent():
    ct = {"knee_volts": 400, "burden_ohm": 4, "remanence_percent": [0, 0, 0]}
    usual = time_to_saturate_s(ct)
    for change in ({"knee_volts": 200}, {"burden_ohm": 8}, {"remanence_percent": [60, 0, 0]}):
        assert time_to_saturate_s(ct | change) < 0.85 * usual


def test_ratio_errors_touch_their_own_channels():
    errors = [1, -2, 3, -4, 5, -6]
    true, seen = (
        simulate(system(duration_s=0.001, changes={"remote.ratio_error_percent": e})) for e in ([0] * 6, errors)
    )
    np.testing.assert_array_equal(seen[0], true[0])
    np.testing.assert_allclose(seen[1], true[1] * (1 + np.array(errors) / 100))


@pytest.mark.parametrize(
    "changes",
    [
        {"recorder.rate_hz": 4000, "recorder.anti_alias_percent": 25},
        {"recorder.rate_hz": 4000, "local.voltage_bandwidth_khz": 1},
    ],
)
def test_a_filter_is_three_decibels_down_at_its_corner(changes):
    event = {"kind": "harmonic", "order": 20}
    true, seen = (
        simulate(system(event, duration_s=0.02, changes=c))[0][:, 0] for c in ({"recorder.rate_hz": 4000}, changes)
    )
    assert np.fft.rfft(seen)[20] / np.fft.rfft(true)[20] == pytest.approx(-1j / np.sqrt(2), abs=1e-4)


def test_two_filters_may_share_a_corner():
    true, seen = (
        simulate(system(duration_s=0.001, changes=c))[0]
        for c in ({}, {"recorder.anti_alias_percent": 35, "local.voltage_bandwidth_khz": 350})
    )
    np.testing.assert_allclose(seen[:, :3], true[:, :3], atol=1e-3 * PEAK_VOLTS)


@pytest.mark.parametrize("rate_hz", [1920, 50_000, 999_000])
def test_any_record_rate_samples_the_same_waveform(rate_hz):
    full, slow = (
        simulate(system(fault(), duration_s=0.04, changes={"recorder.rate_hz": r}))[1] for r in (1e6, rate_hz)
    )
    assert len(slow) == round(0.04 * rate_hz)
    expected = np.interp(np.arange(len(slow)) * 1e6 / rate_hz, np.arange(len(full)), full[:, 0])
    np.testing.assert_allclose(slow[:-1, 0], expected[:-1], atol=0.01)


def test_noise_is_seeded_white_and_gaussian():
    clean = np.hstack(simulate(system()))
    noisy = {"recorder.voltage_noise_percent": 0.1, "recorder.current_noise_amps": 3}
    first, again, other = (np.hstack(simulate(system(changes=noisy | {"recorder.seed": s}))) for s in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    noise, second = ((x - clean) / np.tile(np.repeat([PEAK_VOLTS / 1000, 3], 3), 2) for x in (first, other))
    np.testing.assert_allclose(np.cov(np.hstack([noise[1:], noise[:-1], second[1:]]).T), np.eye(36), atol=0.025)
    assert np.mean(np.abs(noise) > 3) == pytest.approx(0.0027, rel=0.1)


def failed(event):
    """What the remote end's six channels show without and with a failure from 5 ms to 25 ms."""
    true, seen = (
        simulate(system(*events, duration_s=0.03))
        for events in ([], [event | {"end": "remote", "at_s": 0.005, "duration_s": 0.02}])
    )
    np.testing.assert_array_equal(seen[0], true[0])
    np.testing.assert_array_equal(seen[1][np.r_[:5000, 25_000:30_000]], true[1][np.r_[:5000, 25_000:30_000]])
    return true[1][5000:25_000], seen[1][5000:25_000]


@pytest.mark.parametrize(("phases", "left"), [("B", [1, 0.1, 1]), ("CA", [0.1, 1, 0.1]), ("ABC", [0.1] * 3)])
def test_a_failed_fuse_takes_voltages_and_leaves_currents(phases, left):
    true, seen = failed({"kind": "fuse", "phases": phases, "remaining_percent": 10})
    np.testing.assert_allclose(seen, true * [*left, 1, 1, 1])


@pytest.mark.parametrize("level_ka", [None, -7])
def test_a_stuck_channel_holds_one_value(level_ka):
    true, seen = failed({"kind": "stuck", "channel": "ib", "level_ka": level_ka})
    true[:, 4] = true[0, 4] if level_ka is None else -7000
    np.testing.assert_array_equal(seen, true)


def test_a_clipped_channel_loses_its_peaks():
    true, seen = failed({"kind": "clipped", "channel": "vc", "level_kv": 300})
    true[:, 2] = true[:, 2].clip(-300e3, 300e3)
    np.testing.assert_array_equal(seen, true)
    assert np.ptp(seen[:, 2]) == 600e3
