from itertools import pairwise

import numpy as np
import pytest

from linerelay.golden.errors import InputError
from linerelay.host.records.comtrade import Record, read_record
from linerelay.host.records.feed import prepare
from tests.host import made_records as made

SETTINGS = made.settings()
SCALE = np.repeat([made.PEAK_VOLTS, 800], 3)
SIX = ("VA,A,,V", "VB,B,,V", "VC,C,,V", "IA,A,,A", "IB,B,,A", "IC,C,,A")


def whole(stretch):
    return stretch.read(0, stretch.samples)


def error(feed):
    """The largest, against the steady load `latency_s` earlier, as a share of the peak."""
    truths = (made.waveforms(np.arange(s.start, s.stop) / 1e6 - feed.latency_s) for s in feed.stretches)
    return max(np.abs((whole(s) - truth) / SCALE).max() for s, truth in zip(feed.stretches, truths, strict=True))


@pytest.mark.parametrize(
    ("rate_hz", "latency_us", "bound"),
    [(600, 1667, 4e-3), (1200, 834, 3e-4), (15360, 66, 1e-7), (0.95e6, 2, 1e-9), (1562497.3, 2, 1e-5), (1e7, 2, 1e-6)],
)
def test_a_steady_load_comes_out_delayed_from_the_first_sample(rate_hz, latency_us, bound):
    feed = prepare(made.record(rate_hz, 0.04 if rate_hz < 1e5 else 0.003), SETTINGS).local
    assert feed.latency_s == latency_us / 1e6 and feed.carries_waves == (rate_hz > 0.9e6)
    assert error(feed) < bound


def test_the_derivative_of_a_slow_record_is_usable():
    feed = prepare(made.record(2000, 0.04), SETTINGS).local
    (stretch,) = feed.stretches
    truth = made.waveforms(np.arange(stretch.start, stretch.stop) / 1e6 - feed.latency_s)
    assert np.abs(np.diff(whole(stretch) - truth, axis=0) / (SCALE * made.OMEGA / 1e6)).max() < 2e-3


def test_one_megahertz_is_untouched():
    samples = made.waveforms(np.arange(3000) / 1e6)[:, 3:]
    feed = prepare(Record.from_arrays(samples, 1e6), SETTINGS).local
    assert (feed.latency_s, feed.has_voltage, feed.stretches[0].start) == (0, False, 0)
    assert np.array_equal(whole(feed.stretches[0]), np.pad(samples, ((0, 0), (3, 0))))


@pytest.mark.parametrize("rate_hz", [1200, 50_000, 1e6, 1.5625e6, 4.992e6])
def test_the_relay_never_sees_the_future_and_blocks_do_not_matter(rate_hz):
    samples = made.waveforms(np.arange(200) / rate_hz)
    changed = samples + (np.arange(200) >= 120)[:, None] * SCALE / 100
    a, b = (prepare(Record.from_arrays(x, rate_hz), SETTINGS).local.stretches[0] for x in (samples, changed))
    first_us = a.start + np.flatnonzero((whole(a) != whole(b)).any(axis=1))[0]
    assert 0 <= first_us - 120e6 / rate_hz <= 2
    cuts = sorted([0, 1, *np.random.default_rng(0).integers(0, b.samples, 20).tolist(), b.samples])
    assert np.array_equal(np.vstack([b.read(x, y - x) for x, y in pairwise(cuts)]), whole(b))


def test_a_fast_record_keeps_a_front_monotone_and_loses_what_would_alias():
    time_us = np.arange(2000) / 10
    samples = np.column_stack([time_us >= 100, np.sin(2 * np.pi * 0.9 * time_us), 0 * time_us])
    out = whole(prepare(Record.from_arrays(samples, 1e7), SETTINGS).local.stretches[0])
    assert np.diff(out[:, 3]).min() > -1e-12 and np.count_nonzero(np.diff(out[:, 3]) > 0.05) <= 3
    assert np.abs(out[:, 4]).max() < 1e-3


def test_skew_is_undone(tmp_path):
    skews_us = [0, 40, 80, 120, 160, 200]
    time_s = np.arange(200) / 4000
    values = np.column_stack([made.waveforms(time_s + skew / 1e6)[:, n] for n, skew in enumerate(skews_us)])
    channels = [f"{channel},1,0,{skew},0,0,1,1,P" for channel, skew in zip(SIX, skews_us, strict=True)]
    feed = prepare(read_record(made.save_channels(tmp_path, channels, values, 4000)), SETTINGS).local
    assert feed.latency_s == 250e-6 and error(feed) < 1e-5


def test_rates_join_and_slow_sections_split(tmp_path):
    time_s = np.cumsum([0] + [1 / 4000] * 99 + [1 / 2000] * 50 + [1 / 50] * 5 + [1 / 4000] * 100)
    cfg = made.header(SIX, ("4000,100", "2000,150", "50,155", "4000,255"), form="FLOAT32")
    playback = prepare(
        read_record(made.save(tmp_path, cfg, made.binary_rows(made.waveforms(time_s), kind="<f4"))), SETTINGS
    )
    assert [(s.start // 1000, s.stop // 1000) for s in playback.local.stretches] == [(1, 50), (150, 175)]
    assert error(playback.local) < 1e-4
    assert "too slow to carry the power frequency are not replayed: 0.04975 to 0.14975 s" in playback.warnings[0]


@pytest.mark.parametrize(("missing", "stretches", "latency_us"), [(1, 1, 500), (4, 1, 1250), (5, 2, 250), (90, 2, 250)])
def test_a_gap_never_disturbs_the_waveform(missing, stretches, latency_us):
    samples = made.waveforms(np.arange(300) / 4000)
    samples[100 : 100 + missing, 3] = np.nan
    playback = prepare(Record.from_arrays(samples, 4000), SETTINGS)
    assert (len(playback.local.stretches), playback.local.latency_s) == (stretches, latency_us / 1e6)
    assert error(playback.local) < 1e-5 and "alues of IA" in playback.warnings[0]


def test_a_gap_across_a_change_is_not_filled():
    samples = made.waveforms(np.arange(400) / 4000, fault_s=0.06)
    samples[240:242] = np.nan
    assert len(prepare(Record.from_arrays(samples, 4000), SETTINGS).local.stretches) == 2


def test_a_window_cuts_the_stretch_and_keeps_the_time_axis():
    record = made.record()
    (full,), (part,) = (prepare(record, SETTINGS, None, *window).local.stretches for window in ((), (0.05, 0.06)))
    assert (part.start, part.samples) == (50_000, 10_001)
    assert np.array_equal(whole(part), full.read(50_000 - full.start, 10_001))
    for window in ((0.3, None), (0.1, 0.05), (float("nan"), None), (None, 1e-5)):
        with pytest.raises(InputError, match="window"):
            prepare(record, SETTINGS, None, *window)


def test_what_cannot_be_replayed_is_refused():
    with pytest.raises(InputError, match="8 a cycle"):
        prepare(made.record(rate_hz=100, duration_s=1), SETTINGS)
    with pytest.raises(InputError, match="values of IB are missing"):
        prepare(Record.from_arrays(np.ones((99, 3)) * [1, np.nan, 1], 1000), SETTINGS)
