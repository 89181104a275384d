"""The estimators' rows against Liang's thesis (sections 3.2 and 3.6) and against PyWavelets."""

from typing import get_args

import numpy as np
import pytest
import pywt

from linerelay.golden.phasors import estimators
from linerelay.golden.settings.phasors import GatewareEstimator, Phasors


def stepped_sine(first, last, start):
    """Samples `first` to `last` of the example in section 3.6.2.3, with sample `start` at time zero."""
    time_s = (np.arange(first, last + 1) - start) / 1920
    return np.where(time_s <= 0.0167, 5, 10) * np.sin(120 * np.pi * time_s)


@pytest.mark.parametrize(("first", "phasor"), [(17, -1.4632 + 7.3559j), (25, -8.5819 - 2.5080j)])
def test_the_dft_of_the_stepped_sine(first, phasor):
    assert estimators.dft() @ stepped_sine(first, first + 31, 0) == pytest.approx(phasor, abs=1e-4)


@pytest.mark.parametrize(("first", "magnitude"), [(17, 9.5278), (25, 9.9350)])
def test_the_modwt_of_the_stepped_sine(first, magnitude):
    assert abs(estimators.modwt() @ stepped_sine(first, first + 31, 1)) == pytest.approx(magnitude, abs=1e-4)


@pytest.mark.parametrize("wavelet", ["db4", "haar", "db2", "sym4", "coif1", "db10"])
def test_the_smooth_matrix_is_that_of_pywavelets(wavelet):
    samples = np.random.default_rng(1).normal(size=32)
    smooth = pywt.mra(samples, wavelet, level=3, transform="swt")[0]
    np.testing.assert_allclose(estimators.smooth_matrix(wavelet) @ samples, smooth, atol=1e-10)


@pytest.mark.parametrize("number", [23, 24])
def test_the_gains_of_a_smooth_row(number):
    row = estimators.smooth_matrix()[number - 1]
    assert np.abs(np.fft.fft(row)[:4]) == pytest.approx([1, 0.9888, 0.4944, 0.0096], abs=5e-5)


@pytest.mark.parametrize("estimator", sorted(set(get_args(GatewareEstimator)) - {"rows"}))
def test_each_estimator_gives_a_sines_phasor_at_the_newest_sample(estimator):
    row = estimators.estimator_row(Phasors(estimator=estimator))
    for phasor in 3 * np.exp(1j * np.arange(6)):
        samples = (phasor * np.exp(2j * np.pi / 32 * np.arange(1 - len(row), 1))).real
        assert row @ samples == pytest.approx(phasor, abs=1e-9)


def test_the_dft_rejects_a_constant_and_every_harmonic():
    assert np.abs(np.fft.ifft(estimators.dft()) * 16) == pytest.approx(np.eye(32)[1], abs=1e-12)
