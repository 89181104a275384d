import numpy as np
import pytest

from linerelay.host.records.comtrade import Record
from linerelay.host.records.feed import prepare
from tests.host import made_records as made

SETTINGS = made.settings()
FAULT_S = 0.1012


def pair(rate_hz=4000, **remote):
    remote = {"far": True, "first_s": 0.0123456, "fault_s": FAULT_S} | remote
    return prepare(made.record(fault_s=FAULT_S), SETTINGS, made.record(rate_hz, **remote))


def timing_error_us(feed):
    """Of the remote's pre-fault voltage, against the truth `latency_s` earlier."""
    (stretch,) = feed.stretches
    time_s = (50_000 + np.arange(2000)) / 1e6 - feed.latency_s + feed.clock_offset_s
    error = stretch.read(50_000 - stretch.start, 2000) - made.waveforms(time_s, far=True)
    return np.abs(error[:, :3]).max() / made.PEAK_VOLTS / made.OMEGA * 1e6


def front(at_us, start_ns):
    since_us = np.arange(3000) - at_us
    noise = np.random.default_rng(at_us).normal(size=(3000, 3))
    ring = 500 * np.exp(-np.abs(since_us) / 20) * np.cos(since_us / 5) * (since_us > 0)
    return Record.from_arrays(noise + ring[:, None] * [1, -0.5, -0.5], 1e6, start_ns)


@pytest.mark.parametrize("first_s", [0.0123456, -0.0500007])
@pytest.mark.parametrize(("rate_hz", "latency_us"), [(2000, 500), (15360, 250), (1e6, 250)])
def test_both_ends_come_out_simultaneous(rate_hz, latency_us, first_s):
    playback = pair(rate_hz, first_s=first_s)
    assert playback.alignment == "exact"
    assert playback.local.latency_s == playback.remote.latency_s == latency_us / 1e6
    assert timing_error_us(playback.remote) < (0.1 if rate_hz < 1e4 else 0.001)


def test_a_megahertz_remote_keeps_its_samples_and_reports_the_nanoseconds():
    remote = front(1000, made.NOON_NS - 200_350)
    feed = prepare(front(1000, made.NOON_NS), SETTINGS, remote).remote
    assert (feed.stretches[0].start, feed.clock_offset_s) == (-200, pytest.approx(-350e-9))
    assert np.array_equal(feed.stretches[0].read(0, 3000)[:, 3:], remote.read())


@pytest.mark.parametrize("hours", [3, -5.5, 12.75])
def test_time_zones_are_removed(hours):
    playback = pair(clock_error_s=hours * 3600)
    assert playback.alignment == "exact" and f"{abs(hours):g} h apart" in playback.warnings[-1]
    assert timing_error_us(playback.remote) < 0.1


@pytest.mark.parametrize("error_s", [7.0031, -18, 86400 * 400, 0.06, -0.02, 0.002, -0.0007])
def test_a_wrong_clock_is_found_and_replaced(error_s):
    playback = pair(clock_error_s=error_s)
    assert playback.alignment == "estimated" and "not trusted" in playback.warnings[-1]
    assert timing_error_us(playback.remote) < 5


def test_without_a_disturbance_only_stamps_can_align():
    for error_s, quality in ((0, "exact"), (5, "none"), (0.003, "none")):
        playback = prepare(made.record(), SETTINGS, made.record(far=True, clock_error_s=error_s))
        assert (playback.alignment, playback.remote is None) == (quality, quality == "none")
    assert "not used" in playback.warnings[-1]


@pytest.mark.parametrize(("apart_us", "quality"), [(0, "exact"), (337, "exact"), (-340, "exact"), (450, "estimated")])
def test_fronts_may_be_a_travel_time_apart_and_no_more(apart_us, quality):
    playback = prepare(front(1000, made.NOON_NS), SETTINGS, front(1000 + apart_us, made.NOON_NS))
    assert playback.alignment == quality
    assert playback.remote.stretches[0].start == (0 if quality == "exact" else pytest.approx(-apart_us, abs=20))


def test_arrays_without_times_start_together_unless_only_one_lacks_its_time():
    assert prepare(front(1000, None), SETTINGS, front(1100, None)).alignment == "exact"
    assert prepare(front(1000, made.NOON_NS), SETTINGS, front(1100, None)).alignment == "estimated"


def test_one_end_with_all_its_currents_reversed_is_named():
    reversed_end = Record.from_arrays(made.record(far=True).read() * [1, 1, 1, -1, -1, -1], 4000, made.NOON_NS)
    playback = prepare(made.record(), SETTINGS, reversed_end)
    assert playback.alignment == "exact" and "reversed" in playback.warnings[-1]


def ends(local, remote, clock_error_s=0.0):
    far = Record.from_arrays(remote, 4000, made.NOON_NS + round(clock_error_s * 1e9))
    return prepare(Record.from_arrays(local, 4000, made.NOON_NS), SETTINGS, far)


def test_the_bus_voltage_behind_an_open_breaker_says_nothing_of_the_clock():
    time_s = np.arange(800) / 4000
    other_bus = made.waveforms(time_s - 0.0015) * [1, 1, 1, 0, 0, 0]
    playback = ends(made.waveforms(time_s, FAULT_S, load_amps=0), other_bus)
    assert playback.alignment == "exact" and len(playback.warnings) == 1


@pytest.mark.parametrize(("error_s", "quality"), [(0, "exact"), (0.005, "none")])
def test_a_fault_from_the_first_sample_is_no_wrong_clock_and_no_reversed_transformer(error_s, quality):
    time_s = np.arange(800) / 4000
    local, remote = (made.waveforms(time_s, -1, far=far, load_amps=200) for far in (False, True))
    playback = ends(local, remote, error_s)
    assert playback.alignment == quality and not any("reversed" in warning for warning in playback.warnings)
