"""Distances from the front log."""

import numpy as np
import pytest

from linerelay.golden.formats import Design
from linerelay.host.replay.locate import waves_double, waves_single
from linerelay.host.replay.locate.belief import Belief, Guess
from linerelay.host.replay.locate.waves_log import WaveLocation, captures, greatest
from tests.wave_signals import LIGHT_KM_US, bursts, event, extremes, fronts, line, log, play

LINE = line()
CURRENTS = line(inputs={"voltage_sensor": "cvt"})
EMPTY = np.zeros((0, 6), np.int64)


def locate_double(local, remote, settings, **options):
    near, far = (captures(entries, settings) for entries in (local, remote))
    if not near:
        return WaveLocation(None, "no front")
    return waves_double.locate_double(greatest(near), (near, far), settings, **options)


def locate_single(local, settings, about_km, sigma_km=5):
    front, length_km = greatest(captures(local, settings)), settings.line.length_km
    guide = about_km and Belief.of([Guess(about_km / length_km, sigma_km / length_km)])
    return waves_single.locate_single(front, settings, guide) if front else WaveLocation(None, "no front")


def logged(settings, arrivals, length=3000, **shape):
    return log(play(settings, fronts(settings, arrivals, length, **shape)))


def simulated(design=None, **changes):
    keys = [(key if "." in key else f"events.0.{key}", value) for key, value in changes.items()]
    settings, truth, ends = event(*keys)
    return settings, truth, *(log(play(settings, end, design or Design())) for end in ends)


def ringing(arrivals):
    """Currents as a locator records them: high-passed, ringing and clipped."""
    after = np.arange(3000)[:, None] - np.array(list(arrivals))
    wave = ((after > 0) * np.exp(-np.abs(after) / 15) * np.sin(after / 3)) @ list(arrivals.values())
    return log(play(CURRENTS, np.outer(np.clip(1500 * wave, -900, 900), [0, 0, 0, 1, -0.5, -0.5])))


@pytest.mark.parametrize(
    ("first", "second", "km"),
    [(133, 199, 9.89), (300, 700, 59.96), (467, 1201, 110.02), (167, 300, 19.94), (334, 801, 70), (400, 1002, 90.24)],
)
def test_single_ended_known_answers(first, second, km):
    settings = line(130)
    entries = logged(settings, {500 + first: -1, 500 + second: -0.5})
    assert waves_single.published_single(*captures(entries, settings), settings).km == pytest.approx(km, abs=0.005)


@pytest.mark.parametrize(
    ("length_km", "here", "there", "km"),
    [
        (130, 133, 500, 9.99),
        (130, 300, 333, 60.05),
        (130, 467, 166, 110.12),
        (100, 167, 367, 20.02),
        (100, 334, 200, 70.09),
        (100, 400, 133, 90.02),
    ],
)
def test_double_ended_known_answers(length_km, here, there, km):
    settings = line(length_km)
    logs = [logged(settings, {500 + at: -1}) for at in (here, there)]
    (near,), far = (captures(entries, settings) for entries in logs)
    assert waves_double.published_double(near, far, settings).km == pytest.approx(km, abs=0.005)
    assert locate_double(*logs, settings).km == pytest.approx(km, abs=0.01)


@pytest.mark.parametrize(
    "fault",
    [
        {},
        {"design": Design(rounds=False)},
        {"design": Design(converter_bits=16)},
        {"type": "BC", "distance_km": 83.3, "resistance_ohm": 50},
        {"type": "ABC", "distance_km": 6.1},
    ],
    ids=str,
)
def test_simulated_faults(fault):
    settings, truth, local, remote = simulated(**fault)
    assert locate_double(local, remote, settings).km == pytest.approx(truth.distance_km, abs=0.05)
    assert locate_single(local, settings, truth.distance_km + 3).km == pytest.approx(truth.distance_km, abs=0.2)


@pytest.mark.parametrize("place", ["local_bus", "remote_bus"])
@pytest.mark.parametrize("sensor", ["wideband", "cvt"])
def test_outside_faults_are_withheld(place, sensor):
    settings, _, local, remote = simulated(place=place, distance_km=None, **{"both.voltage_sensor": sensor})
    assert len(local) and len(remote)
    assert locate_double(local, remote, settings).km is None
    assert locate_single(local, settings, None).km is None


def test_an_echo_corrects_a_wrong_wave_speed():
    us_km = 1.005 / LIGHT_KM_US
    local = logged(LINE, {500 + 20 * us_km: -1, 500 + 60 * us_km: -0.4}, rise_us=1.5)
    remote = logged(LINE, {500 + 80 * us_km: -1}, rise_us=1.5)
    assert locate_double(local, remote, LINE).km == pytest.approx(20, abs=0.02)


def test_the_far_bus_corrects_a_wrong_wave_speed():
    us_km = 1.005 / LIGHT_KM_US
    local = logged(LINE, {600: -1, 600 + 40 * us_km: 0.2, 600 + 160 * us_km: -0.3}, rise_us=1.5)
    assert locate_single(local, LINE, 78).km == pytest.approx(80, abs=0.03)


def test_two_likely_echoes_give_none_until_the_impedance_decides():
    local = logged(LINE, {600: -1, 600 + 90 / LIGHT_KM_US: -0.2, 600 + 110 / LIGHT_KM_US: -0.25}, rise_us=1.5)
    assert "several echoes" in locate_single(local, LINE, 48).reason
    assert locate_single(local, LINE, 54, sigma_km=1.5).km == pytest.approx(55, abs=0.05)
    assert locate_single(local, LINE, 5).km is None


def test_a_second_bounce_from_behind_is_not_taken_for_the_faults_echo():
    """Half of the front comes back from 35 km behind the bus, and half of that again, as if from 70 km ahead."""
    lag_us = 2 * 35 / LIGHT_KM_US
    rings = logged(CURRENTS, {600: 1, 600 + lag_us: 0.5, 600 + 2 * lag_us: 0.25}, rise_us=1.5)
    single = logged(CURRENTS, {600: 1, 600 + 2 * lag_us: 0.25}, rise_us=1.5)
    assert locate_single(single, CURRENTS, 65, sigma_km=10).km == pytest.approx(70, abs=0.1)
    assert locate_single(rings, CURRENTS, 65, sigma_km=10).km != pytest.approx(70, abs=1)


def test_ringing_currents_with_a_precursor():
    local, remote = ringing({900: 0.05, 1000: 1}), ringing({1133.4: 0.5})
    assert locate_double(local, remote, CURRENTS).km == pytest.approx(30, abs=0.2)


def test_opposite_polarities_are_located_only_well_inside_the_line():
    assert locate_double(ringing({1000: 1}), ringing({1133.4: -0.5}), CURRENTS).km == pytest.approx(30, abs=0.2)
    assert "polarities" in locate_double(ringing({1000: 1}), ringing({1320: -0.5}), CURRENTS).reason


def test_currents_one_travel_time_apart_are_located_only_if_the_relay_put_the_fault_on_the_line():
    logs = ringing({1000: 1}), ringing({1331.56: 1})
    assert "passed through" in locate_double(*logs, CURRENTS).reason
    assert locate_double(*logs, CURRENTS, on_line=True).km == pytest.approx(0.3, abs=0.1)


def test_an_arc_that_strikes_in_stages_is_timed_by_like_fronts():
    """Each end's greatest front is another stage: one of each would give 18.5 km."""
    local, remote = ringing({1000: 0.3, 1077: 0.2}), ringing({1133.4: 0.1, 1210.4: 0.5})
    assert locate_double(local, remote, CURRENTS).km == pytest.approx(30, abs=0.2)


def test_the_uncertainty_grows_with_the_wave_speeds_part():
    """In the middle the speed drops out. 40 km from it, a speed that is 0.4% off moves the place by 160 m."""
    middle, aside = (
        locate_double(*(logged(LINE, {500 + way / LIGHT_KM_US: -1}, rise_us=1.5) for way in (km, 100 - km)), LINE)
        for km in (50, 10)
    )
    assert (aside.uncertainty_km**2 - middle.uncertainty_km**2) ** 0.5 == pytest.approx(1.96 * 0.16, abs=0.02)


def test_ends_that_time_different_aerial_modes_are_not_opposite():
    local = logged(CURRENTS, {1000: 1}, phases=(1, 0, -1), rise_us=1.5)
    remote = logged(CURRENTS, {1133.4: 1}, phases=(0.5, -1, 0.5), rise_us=1.5)
    assert locate_double(local, remote, CURRENTS).km == pytest.approx(30, abs=0.05)


@pytest.mark.parametrize("late_us", [345, 1900])
def test_ends_too_far_apart_are_withheld(late_us):
    location = locate_double(logged(LINE, {600: 1}), logged(LINE, {600 + late_us: 1}), LINE)
    assert location.km is None and "further apart" in location.reason


def test_each_disturbance_finds_its_partner_through_both_wraps():
    first_count, start_us = (1 << 32) - 700, 999_300
    logs = tuple(
        captures(log(play(LINE, fronts(LINE, arrivals, 32_000), start_us=start_us), count), LINE)
        for arrivals, count in (({600: 0.5, 30_000: -1}, first_count), ({800: 0.5, 29_900: -1}, 5))
    )
    found = [waves_double.locate_double(front, logs, LINE).km for front in logs[0]]
    assert found == pytest.approx([20.02, 64.99], abs=0.02)


def test_logs_that_are_empty_cut_short_or_holed():
    settings, truth, local, remote = simulated()
    for broken in (EMPTY, local[:1], local[:3], local[:40], local[1:], np.delete(local, 30, axis=0)):
        assert locate_double(broken, remote, settings).km is None
        assert locate_double(remote, broken, settings).km is None
        assert locate_single(broken, settings, 40).km is None
    holed = np.delete(local, np.s_[200:230], axis=0)
    assert locate_double(holed, remote, settings).km == pytest.approx(truth.distance_km, abs=0.05)
    assert locate_single(holed, settings, 40).km is None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("settings", [LINE, CURRENTS, line(1)], ids=["wideband", "cvt", "short"])
def test_any_signal_gives_a_place_on_the_line_or_a_reason(settings):
    random = np.random.default_rng(3)
    for make in [bursts, extremes] * 8:
        primary = make(random, 2000, 6, 14) * np.repeat([200, 10], 3) * random.integers(0, 2, 6)
        primary[:500] = 0
        entries = log(play(settings, primary))
        for km, reason, *_ in (locate_double(entries, entries, settings), locate_single(entries, settings, 0.5)):
            assert reason and (km is None or 0 <= km <= settings.line.length_km)
