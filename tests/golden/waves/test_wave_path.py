"""What the golden wave path decides."""

import subprocess
import sys

import numpy as np
import pytest

from linerelay.golden.formats import Design
from linerelay.golden.stage import Ticks
from linerelay.golden.waves import PAGE, WavePath, configure, log_fields
from linerelay.golden.waves.sequence import SEQUENCES, SequenceFilter
from linerelay.golden.waves.words import Tag
from tests.wave_signals import DESIGN, bursts, clock, codes, event, extremes, fronts, line, play, received, words

LINE = line()
FLAGS = ("front_seen", "single_inside", "double_inside", "currents_inside")


def raised(outputs):
    return {name for name in FLAGS if getattr(outputs, name).any()}


def both_ends(settings, local, remote, **options):
    link_healthy = options.pop("link_healthy", True)
    return play(settings, local, far_front=received(settings, remote, **options), link_healthy=link_healthy, **options)


@pytest.mark.parametrize(
    ("name", "response"),
    [
        ("first_difference", lambda w: 2 * np.sin(w / 2)),
        ("second_difference", lambda w: 2 * (np.cos(w) - 1)),
        # The thesis prints + 1 in eq. 3.9, which would pass the power frequency.
        ("five_sample_1", lambda w: 2 * np.cos(2 * w) - 4 * np.cos(w) + 2),
        ("five_sample_2", lambda w: 4 * np.cos(2 * w) - 2 * np.cos(w) - 2),
    ],
)
def test_sequence_filters_have_the_derived_responses(name, response):
    impulse = np.zeros((64, 4), np.int64)
    impulse[0] = 1
    taps = SequenceFilter(words(line(waves={"sequence": name}))).process(impulse)[1:, 0]
    assert tuple(taps[: len(SEQUENCES[name])]) == SEQUENCES[name]
    assert np.abs(np.fft.fft(taps)) == pytest.approx(np.abs(response(2 * np.pi * np.fft.fftfreq(63))), abs=1e-12)


def test_the_second_difference_is_the_default():
    assert list(SEQUENCES.values())[configure(LINE)["sequence"]] == (1, -2, 1)


@pytest.mark.parametrize(
    ("arrivals", "inside"),
    [
        ({500: -1, 1167: -0.3}, True),
        ({500: -1, 1168: -0.3}, False),  # 2 L / v is 667.1
        ({500: -1, 700: 0.3}, False),
        ({500: -1, 700: 0.3, 900: -0.3}, True),
        ({500: -1, 1500: -0.3, 1700: -0.1}, True),
    ],
)
def test_the_timer_stops_on_the_same_polarity_within_the_line(arrivals, inside):
    assert play(LINE, fronts(LINE, arrivals, 2000)).single_inside.any() == inside


def test_spikes_of_one_polarity_come_from_behind():
    behind = fronts(LINE, {500: -1, 700: -0.3}, 2000) * np.repeat([1, -1], 3)
    assert raised(play(LINE, behind)) == {"front_seen"}


@pytest.mark.parametrize("start_us", [0, 999_300.7])
@pytest.mark.parametrize(
    ("apart", "sign", "verdicts"),
    [
        (0, 1, {"double_inside", "currents_inside"}),
        (-325, 1, {"double_inside", "currents_inside"}),
        (333, 1, {"double_inside"}),  # L / v is 333.6, and the margin 5.3
        (334, 1, set()),
        (-334, 1, set()),
        (200, -1, {"double_inside"}),
    ],
)
def test_double_ended_verdicts(start_us, apart, sign, verdicts):
    local, remote = fronts(LINE, {800: -1}, 3000), fronts(LINE, {800 + apart: -sign}, 3000)
    assert raised(both_ends(LINE, local, remote, start_us=start_us)) == {"front_seen"} | verdicts


@pytest.mark.parametrize("down", [slice(None), slice(1000, 1600)], ids=["always", "while the front comes"])
def test_nothing_two_ended_without_the_link(down):
    healthy, wave = np.ones(3000, np.bool_), fronts(LINE, {800: -1}, 3000)
    healthy[down] = False
    assert raised(both_ends(LINE, wave, wave, link_healthy=healthy)) == {"front_seen"}


def test_verdicts_fall_with_the_link_and_stay_down():
    healthy, wave = np.arange(3000) != 1500, fronts(LINE, {800: -1}, 3000)
    outputs = both_ends(LINE, wave, wave, link_healthy=healthy)
    assert np.flatnonzero(outputs.double_inside)[-1] == np.flatnonzero(outputs.currents_inside)[-1] == 1500


def test_a_far_front_from_another_second_is_stale():
    wave = fronts(LINE, {6000: -1}, 7000)
    same_time = play(LINE, wave).front[-1]
    assert raised(play(LINE, wave, far_front=np.outer(np.arange(7000) > 500, same_time))) == {"front_seen"}


@pytest.mark.parametrize("design", [Design(10), Design(14), Design(18), Design(rounds=False)], ids=str)
def test_load_from_the_first_sample_is_quiet_and_a_front_at_half_a_millisecond_is_seen(design):
    wave = np.cos(2 * np.pi * (60e-6 * np.arange(40_000)[:, None] - np.arange(3) / 3) + 1)
    load = np.hstack([wave * LINE.line.base_volts, wave * 3000])
    outputs = play(LINE, load, design)
    assert not raised(outputs) and not len(outputs.entry.at)
    assert play(LINE, load[:600] + fronts(LINE, {450: 1}, 600), design).front_seen.sum() == 1


def test_the_threshold_follows_the_noise():
    noise = np.random.default_rng(1).normal(size=(200_000, 6)) * np.repeat([0, 100], 3)
    assert not play(LINE, noise).front_seen.any()
    assert play(LINE, noise[:2000] + fronts(LINE, {1000: 1}, 2000)).front_seen.sum() == 1


def test_arrival_times_are_finer_than_a_sample():
    arrivals = 600 + np.linspace(0, 1, 12)
    times = [play(LINE, fronts(LINE, {at: 1}, 700, rise_us=1.5)).front[-1, 0] / 4096 for at in arrivals]
    assert np.ptp(times - arrivals) < 0.12


def test_a_front_that_climbs_out_of_the_noise_by_steps_is_seen():
    noise = {at: 0.05 * (-1) ** (at // 200) for at in range(200, 5000, 200)}
    steps = {5100: 0.1, 5130: 0.2, 5160: 0.4, 5190: 0.8}
    assert len(np.flatnonzero(np.diff(play(LINE, fronts(LINE, noise, 6000)).front[:, 2]))) == 0
    (seen,) = np.flatnonzero(np.diff(play(LINE, fronts(LINE, noise | steps, 6000)).front[:, 2]))
    assert 5130 < seen < 5160


def test_a_front_replaces_its_precursor_but_no_reflection_does():
    outputs = play(LINE, fronts(LINE, {600: 0.1, 800: 1, 1000: 1.5, 2500: 1}, 3000))
    assert outputs.front[-1, 2] == 2
    assert outputs.front[-1, 0] == play(LINE, fronts(LINE, {800: 1}, 3000)).front[-1, 0]


@pytest.mark.parametrize("length_km", [1, 125, 258, 600])
def test_a_disturbance_fits_the_log_and_covers_two_travel_times(length_km):
    settings = line(length_km)
    alone = play(settings, fronts(settings, {600: 1}, 6000)).entry
    assert alone.words[[0, -1], 0].tolist() == [Tag.FRONT, Tag.END]
    assert np.ptp(alone.at) > 2e6 * settings.line.travel_s + 50
    assert len(alone.at) < len(play(settings, fronts(settings, {500: 0.2, 900: 1}, 6000)).entry.at) <= 1000


def test_disabled_is_quiet():
    settings, _, (local, _) = event()
    path = WavePath(DESIGN, PAGE.words(DESIGN, configure(settings, enabled=False)))
    outputs = path.process(codes(settings, local), clock(4000), np.zeros((4000, 3), np.int64), np.ones(4000, np.bool_))
    assert not raised(outputs) and not len(outputs.entry.at) and not outputs.front.any()


@pytest.mark.parametrize("design", [DESIGN, Design(17), Design(rounds=False)], ids=str)
def test_any_cut_into_blocks_gives_the_same_and_no_word_overflows(design):
    random, bits, length = np.random.default_rng(2), design.converter_bits, 12_000
    samples = np.vstack([bursts(random, length - 1000, 6, bits - 3), extremes(random, 1000, 6, bits)])
    page = words(LINE, design, memory=150, capture=200, stride=3, patience=300)
    inputs = [samples, clock(length, 995_000.4), np.zeros((length, 3), np.int64), random.random(length) < 0.998]
    inputs[2] = np.roll(WavePath(design, page).process(*inputs).front, 30, axis=0)
    whole, path = WavePath(design, page).process(*inputs), WavePath(design, page)
    cuts = np.cumsum(random.choice([0, 1, 2, 7, 100], 400))
    parts = [path.process(*block) for block in zip(*(np.split(signal, cuts) for signal in inputs), strict=True)]
    assert raised(whole) == set(FLAGS)
    for name in ("front", *FLAGS):
        assert np.array_equal(np.concatenate([getattr(part, name) for part in parts]), getattr(whole, name))
    entry = Ticks.join([part.entry for part in parts])
    assert np.array_equal(entry.at, whole.entry.at) and np.array_equal(entry.words, whole.entry.words)
    for field, column in zip(log_fields(design)[1:], entry.words.T[1:], strict=True):
        assert -(2 ** (field.bits - 1)) <= column.min() <= column.max() < 2 ** (field.bits - 1)


@pytest.mark.parametrize("length_km", [1, 600])
@pytest.mark.parametrize("full_scale", [0.01, 1e4])
def test_every_setting_fits_the_registers(length_km, full_scale):
    inputs = {"current_full_scale_ka": full_scale}
    settings = line(length_km, 100_000, inputs=inputs, pilot={"delay_ms": 8}, waves={"spike_percent": 100})
    assert len(PAGE.writes(words(settings))) == PAGE.size <= 32


def test_importing_it_loads_nothing_heavy():
    code = "import sys, linerelay.host.replay.locate.best; assert not {'numba', 'scipy', 'amaranth'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", code], check=True)
