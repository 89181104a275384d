"""Kale's four estimators, and the paper's finding, on its own signal: equation 4 at 20 samples a cycle."""

import numpy as np
import pytest
import pywt

from linerelay.golden.errors import InputError
from linerelay.golden.formats import Design
from linerelay.golden.phasors import rows
from linerelay.golden.phasors.arrays import estimate
from linerelay.golden.phasors.kale import Detector, Estimator
from linerelay.golden.phasors.model import ModelEngine
from linerelay.golden.phasors.sampler import NAMES
from linerelay.golden.settings.phasors import ESTIMATORS, Phasors
from linerelay.golden.stage import Ticks
from linerelay.sim import scenarios

KALE = ("recursive_dft", "mdft", "dwt", "mdwt")
CYCLE, FAULT = 20, 30
X_OVER_R = 0.3144 / 0.0134


def fault_current(offset):
    angle = 2 * np.pi * np.arange(6 * CYCLE) / CYCLE
    shift = np.pi / 2 * offset
    return np.concatenate([np.zeros(FAULT), np.sin(angle - shift) + np.sin(shift) * np.exp(-angle / X_OVER_R)])


def magnitudes(offset):
    return {name: np.abs(estimate(name, fault_current(offset), CYCLE))[FAULT:] for name in KALE}


def settled(size):
    return np.flatnonzero(np.abs(size - 1) > 1e-9)[-1] + 1


def test_without_offset_the_wavelet_estimates_rise_sooner():
    size = magnitudes(offset=False)
    assert (size["dwt"][1 : CYCLE - 1] > size["recursive_dft"][1 : CYCLE - 1]).all()
    assert settled(size["mdwt"]) < CYCLE / 2
    assert [settled(size[name]) + 1 for name in ("recursive_dft", "mdft", "dwt")] == [CYCLE] * 3


def test_with_offset_the_wavelet_estimates_are_worse():
    size = magnitudes(offset=True)
    later = {name: np.abs(values[CYCLE:] - 1).max() for name, values in size.items()}
    assert 0.02 < later["recursive_dft"] < 0.1
    assert min(later["dwt"], later["mdwt"]) > 5 * later["recursive_dft"]
    assert size["mdwt"].max() > size["dwt"].max() > 1.5


@pytest.mark.parametrize("offset", [False, True])
def test_the_restart_hardly_changes_the_dft(offset):
    size = magnitudes(offset)
    assert size["mdft"] == pytest.approx(size["recursive_dft"], abs=0.01)


def test_mdft_is_the_dft_of_the_fault_alone():
    wave = np.cos(2 * np.pi * np.arange(120) / CYCLE)
    # The window restarts with the pair of samples that holds the step.
    alone = np.where(np.arange(120) >= 60, 5, np.arange(120) == 59) * wave
    found = estimate("mdft", np.where(np.arange(120) >= 60, 5, 1) * wave, CYCLE)
    assert found[60:] == pytest.approx(estimate("dft", alone, CYCLE)[60:])


def test_dwt_is_equations_2_and_3():
    window, angles = np.random.default_rng(1).normal(size=CYCLE), 2 * np.pi * np.arange(CYCLE) / CYCLE
    signal, reference = (pywt.wavedec(values, "bior1.1", level=2)[0] for values in (window, np.sin(angles)))
    theta = np.arccos(signal @ reference / np.linalg.norm(signal) / np.linalg.norm(reference))
    size = np.linalg.norm(signal) / np.linalg.norm(pywt.wavedec(np.sin(angles + theta), "bior1.1", level=2)[0])
    found = estimate("dwt", window, CYCLE)[-1] / np.exp(1j * (angles[-1] - np.pi / 2))
    assert (abs(found), abs(np.angle(found))) == pytest.approx((size, theta))


def test_the_window_restarts_once_for_a_fault_and_never_for_load():
    for degrees in range(0, 180, 20):
        wave = np.sin(2 * np.pi * np.arange(300) / CYCLE * 1.02 + np.radians(degrees))
        detector = Detector(Design(rounds=False), CYCLE, least=0.01)
        lengths = np.array([detector.step(row) for row in (np.where(np.arange(300) < 150, 1, 6) * wave)[:, None]])
        (restart,) = np.flatnonzero(lengths[CYCLE:] == 2) + CYCLE
        assert 150 <= restart <= 153


@pytest.mark.parametrize(
    ("name", "cycle", "wavelet"),
    [*((name, 32 if name == "modwt" else 20, None) for name in ESTIMATORS), ("dwt", 32, "db4"), ("mdwt", 20, "sym5")],
)
def test_a_steady_sine_gives_its_phasor_and_the_mimic_removes_its_offset(name, cycle, wavelet):
    cycles = np.arange(6 * cycle)[:, None] / cycle
    true = 3 * np.exp(1j * (2 * np.pi * cycles + np.array([0.3, 2, -2.5])))
    found = estimate(name, true.real + 2 * np.exp(-cycles / 1.5), cycle, wavelet=wavelet, mimic_cycles=1.5)
    assert np.abs(found - true)[3 * cycle :].max() < 1e-9


def test_the_recursive_sum_never_drifts_in_fixed_point():
    noise = np.random.default_rng(2).integers(-(2**17), 2**17, (32 * 40, 1))
    samples = np.vstack([noise, np.zeros((32, 1), np.int64)])
    found = Estimator("recursive_dft", Design(), 32, 1, None, 0).process(samples, samples)
    assert found.dtype == np.int64
    assert found[:, -2].any()
    assert not found[:, -1].any()


def stage_input():
    turns = np.arange(200)[:, None] / 32 + np.arange(len(NAMES)) / 3 + 0.1
    words = np.rint(np.where(np.arange(200)[:, None] < 100, 4000, 30000) * np.cos(2 * np.pi * turns)).astype(np.int64)
    return Ticks(np.arange(200) * 520, words, 200 * 520)


def settings(**phasors):
    return scenarios.load("kale").settings().model_copy(update={"phasors": Phasors(**phasors)})


@pytest.mark.parametrize("dc_removal", ["mimic", "high_pass", "none"])
@pytest.mark.parametrize("name", KALE)
def test_the_stage_settles_where_the_row_engine_does(name, dc_removal):
    chosen, start, exact = settings(estimator=name, dc_removal=dc_removal), stage_input(), Design(rounds=False)
    expected = rows.RowEngine(exact, rows.page(exact).words(exact, rows.configure(chosen))).process(start)
    for design, words_off in ((exact, 1), (Design(), 6)):
        found = ModelEngine(design, chosen).process(start)
        assert found.words.dtype == design.dtype
        assert np.array_equal(found.at, expected.at)
        assert np.abs(found.words - expected.words)[140:].max() < words_off


@pytest.mark.parametrize("name", ["mdft", "mdwt"])
def test_the_stage_is_the_same_however_its_blocks_are_cut(name):
    start, chosen = stage_input(), settings(estimator=name)
    engine = ModelEngine(Design(), chosen)
    parts = Ticks.join([engine.process(start.cut(first, 333)) for first in range(0, start.length, 333)])
    assert np.array_equal(parts.words, ModelEngine(Design(), chosen).process(start).words)


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("fft", [1.0]), {}, "no estimator 'fft'"),
        (("dft", [1.0]), {"wavelet": "db4"}, "takes no wavelet"),
        (("dwt", [1.0]), {"wavelet": "morl"}, "no discrete wavelet 'morl'"),
        (("dwt", [1.0], 30), {}, "multiple of 4"),
        (("modwt", [1.0], 20), {}, "32 samples a cycle"),
        (("dft", [np.nan]), {}, "finite"),
        (("dft", []), {}, "a row for each sample"),
        (("dft", [1.0]), {"mimic_cycles": 0}, "above zero"),
    ],
)
def test_bad_input_is_named(arguments, options, message):
    with pytest.raises(InputError, match=message):
        estimate(*arguments, **options)


def test_a_users_rows_are_loaded_if_they_fit():
    two_points = {"estimator": "rows", "real_row": [0] * 8 + [1], "imaginary_row": [1] + [0] * 8}
    assert rows.configure(settings(**two_points, dc_removal="none"))["current_real"][-1] == pytest.approx(1, abs=1e-3)
    with pytest.raises(InputError, match="spread it over more samples"):
        rows.configure(settings(**two_points))
    with pytest.raises(InputError, match="steady phasor"):
        rows.configure(settings(**two_points | {"imaginary_row": [-1] + [0] * 8}))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"wavelet": "db4"}, "takes no wavelet"),
        ({"estimator": "rows"}, "go together"),
        ({"estimator": "rows", "real_row": [1, 2], "imaginary_row": [1]}, "one length"),
    ],
)
def test_settings_that_would_be_ignored_are_refused(table, message):
    with pytest.raises(ValueError, match=message):
        Phasors(**table)
