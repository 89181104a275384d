"""The papers' phasor estimators, each as one complex row. Rows are oldest sample first."""

import math

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..settings import Settings
from ..settings.phasors import ROW_TAPS, Phasors
from .sampler import CYCLE_SAMPLES, response

Row = NDArray[np.complex128]

STEP = 2 * math.pi / CYCLE_SAMPLES
MODWT_WAVELET = "db4"
MODWT_LEVEL = 3
MODWT_ROWS = (23, 24)
"""Of the smooth matrix, counted from 1."""
MOST_RIPPLE = 0.1
"""Of a user's rows, on a steady sine."""
MOST_TAP = 4


def gain(row: NDArray[np.float64] | Row, harmonic: float = 1, cycle_samples: int = CYCLE_SAMPLES) -> complex:
    """The row's output for a turning vector that is 1 at the newest sample."""
    return complex(row @ np.exp(2j * math.pi / cycle_samples * harmonic * np.arange(1 - len(row), 1)))


def dft(samples: int = CYCLE_SAMPLES, cycle_samples: int = CYCLE_SAMPLES) -> Row:
    """Liang's equation 3.1, over a whole cycle or half of one."""
    return 2 / samples * np.exp(-2j * math.pi / cycle_samples * np.arange(samples))


def two_point(older: NDArray[np.float64], newer: NDArray[np.float64], angle: float = STEP) -> Row:
    """A sine's phasor from two of its values, `angle` apart (Liang's equation 3.6, with the angle that it meant)."""
    return np.asarray(newer + 1j * (older - newer * math.cos(angle)) / math.sin(angle), np.complex128)


def cosine(spacing: int, cycle_samples: int = CYCLE_SAMPLES) -> Row:
    """The cosine window, now and `spacing` samples ago (Liang, sections 3.2.2 and 3.2.3)."""
    window = dft(cycle_samples, cycle_samples).real
    return two_point(np.pad(window, (0, spacing)), np.pad(window, (spacing, 0)), 2 * math.pi * spacing / cycle_samples)


def discrete_wavelet(name: str) -> str:
    """The name, if PyWavelets knows it."""
    import pywt

    if name not in pywt.wavelist(kind="discrete"):
        raise InputError(f"phasors.wavelet: PyWavelets has no discrete wavelet {name!r}; try db4, sym4 or coif1")
    return name


def smooth_matrix(wavelet: str = MODWT_WAVELET) -> NDArray[np.float64]:
    """Turns a cycle of samples into its MODWT smooth (Liang, section 3.6)."""
    import pywt

    smooth = np.eye(CYCLE_SAMPLES)
    bank = pywt.Wavelet(discrete_wavelet(wavelet))
    # Each level filters with the taps spread twice as far; synthesis undoes the delay of analysis.
    taps = np.convolve(bank.dec_lo, bank.rec_lo) / 2
    for level in range(MODWT_LEVEL):
        shifts = (np.arange(len(taps)) - len(taps) // 2) << level
        smooth = np.sum([tap * np.roll(smooth, shift, 0) for tap, shift in zip(taps, shifts, strict=True)], axis=0)
    return smooth


def modwt(wavelet: str = MODWT_WAVELET) -> Row:
    """As published, without a correction of its gain."""
    matrix = smooth_matrix(wavelet)
    return two_point(*(matrix[number - 1] for number in MODWT_ROWS))


def estimator_row(phasors: Phasors, cycle_samples: int = CYCLE_SAMPLES) -> Row:
    """Scaled and turned, so that it gives a sine's phasor at the newest sample."""
    match phasors.estimator:
        case "half_cycle_dft":
            row = dft(cycle_samples // 2, cycle_samples)
        case "cosine_quarter_cycle":
            row = cosine(cycle_samples // 4, cycle_samples)
        case "cosine_one_sample":
            row = cosine(1, cycle_samples)
        case "modwt":
            row = modwt(phasors.wavelet or MODWT_WAVELET)
        case "rows":
            real, imaginary = (np.array(part or ()) for part in (phasors.real_row, phasors.imaginary_row))
            row = real + 1j * imaginary
            if not abs(gain(row, -1, cycle_samples)) < MOST_RIPPLE * abs(gain(row, 1, cycle_samples)):
                raise InputError(
                    "phasors.real_row and phasors.imaginary_row do not give a steady phasor for a sine of "
                    f"{cycle_samples} samples a cycle; write them oldest sample first, as the DFT's are cos and -sin"
                )
        case _:
            row = dft(cycle_samples, cycle_samples)
    return row * 2 / gain(row, 1, cycle_samples)


def mimic(settings: Settings) -> NDArray[np.float64]:
    """Kim's y[k] = x[k] - x[k-1] exp(-dt / tau), with the line's own time constant."""
    line = settings.line
    return np.array([-math.exp(-STEP * line.z1.real / line.z1.imag), 1])


def rows(settings: Settings) -> tuple[Row, Row]:
    """For voltages and for currents, ROW_TAPS long, with the gain of the sampler's filters taken out."""
    voltage = estimator_row(settings.phasors) / abs(response(settings, settings.line.frequency_hz))
    current = voltage
    if settings.phasors.dc_removal == "mimic":
        current = np.convolve(voltage, mimic(settings)) / gain(mimic(settings))
    largest = np.abs([part for row in (voltage, current) for part in (*row.real, *row.imag)]).max()
    if largest >= MOST_TAP:
        raise InputError(
            f"phasors: with its gain corrected and its DC removal, the estimator has a tap of {largest:.3g}, and a row "
            f'holds {MOST_TAP}; spread it over more samples, or set dc_removal to "high_pass" or "none"'
        )
    return np.pad(voltage, (ROW_TAPS - len(voltage), 0)), np.pad(current, (ROW_TAPS - len(current), 0))
