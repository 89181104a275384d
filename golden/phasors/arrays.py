"""Any of the nine estimators on a bare array, at a paper's own sample rate and with no filter before it."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from ..formats import Design
from ..settings.phasors import ESTIMATORS, WAVELET_ESTIMATORS, Phasors
from .estimators import estimator_row, gain
from .kale import Estimator
from .sampler import CYCLE_SAMPLES

LEAST_SHARE = 0.01
"""Of the largest sample: a smaller step restarts no window."""


def _named(name: str, wavelet: str | None) -> Phasors:
    if name not in ESTIMATORS:
        raise InputError(f"there is no estimator {name!r}; choose from {', '.join(ESTIMATORS)}")
    if wavelet is not None and name not in WAVELET_ESTIMATORS:
        raise InputError(f"estimator {name!r} takes no wavelet; {', '.join(WAVELET_ESTIMATORS)} do")
    return Phasors.model_validate({"estimator": name, "wavelet": wavelet})


def _check(name: str, values: NDArray[np.float64], cycle_samples: int) -> None:
    if values.ndim not in (1, 2) or not values.size or not np.isfinite(values).all():
        raise InputError("the samples must be finite, with a row for each sample and a column for each channel")
    multiple, least = (4, 12) if name in ("dwt", "mdwt") else (4, 4) if name == "cosine_quarter_cycle" else (2, 4)
    if cycle_samples < least or cycle_samples % multiple:
        raise InputError(f"{name} needs a multiple of {multiple} samples a cycle, from {least}; not {cycle_samples}")
    if name == "modwt" and cycle_samples != CYCLE_SAMPLES:
        raise InputError(f"modwt is defined at {CYCLE_SAMPLES} samples a cycle, not at {cycle_samples}")


def estimate(
    estimator: str | Phasors,
    samples: ArrayLike,
    cycle_samples: int = CYCLE_SAMPLES,
    *,
    wavelet: str | None = None,
    mimic_cycles: float | None = None,
) -> NDArray[np.complex128]:
    """The peak phasor at each sample, in floating point: for a steady sine, its real part is that sample.

    `estimator` is a name, or a `[phasors]` table for its estimator, wavelet and rows.
    `samples` is one channel, or has a column for each; zeros are taken to come before it. A fault in any column
    restarts the windows of `mdft` and `mdwt` in all. `mimic_cycles` adds Kim's DC removal with that time constant.
    """
    values = np.asarray(samples, np.float64)
    settings = estimator if isinstance(estimator, Phasors) else _named(estimator, wavelet)
    _check(settings.estimator, values, cycle_samples)
    if mimic_cycles is not None and not mimic_cycles > 0:
        raise InputError(f"mimic_cycles is {mimic_cycles}; a time constant is above zero")
    columns = values.reshape(len(values), -1)
    taps = np.array([0 if mimic_cycles is None else -math.exp(-1 / (mimic_cycles * cycle_samples)), 1])

    def filtered(signals: NDArray[np.float64], row: NDArray[np.float64 | np.complex128]) -> NDArray[np.float64]:
        return np.column_stack([np.convolve(signal, row[::-1])[: len(signal)] for signal in signals.T])

    if settings.in_gateware:
        phasors = filtered(filtered(columns, taps), estimator_row(settings, cycle_samples))
    else:
        least = LEAST_SHARE * np.abs(columns).max()
        design, channels = Design(rounds=False), columns.shape[1]
        method = Estimator(settings.estimator, design, cycle_samples, channels, settings.wavelet, least)
        real, imaginary = method.process(filtered(columns, taps), columns)
        phasors = real + 1j * imaginary
    return np.asarray(phasors / gain(taps, 1, cycle_samples), np.complex128).reshape(values.shape)
