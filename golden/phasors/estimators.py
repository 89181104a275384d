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


def gain(row: NDArray[np.float64] | Row, harmonic: float = 1) -> complex:
    """The row's output for a turning vector that is 1 at the newest sample."""
    return complex(row @ np.exp(1j * STEP * harmonic * np.arange(1 - len(row), 1)))


def dft(samples: int = CYCLE_SAMPLES) -> Row:
    """Liang's equation 3.1, over a whole cycle or half of one."""
    return 2 / samples * np.exp(-1j * STEP * np.arange(samples))


def two_point(older: NDArray[np.float64], newer: NDArray[np.float64], spacing: int = 1) -> Row:
    """The phasor of a sine from two of its values (Liang's equation 3.6, with the angle that it meant)."""
    angle = spacing * STEP
    return newer + 1j * (older - newer * math.cos(angle)) / math.sin(angle)


def cosine(spacing: int) -> Row:
    """The cosine window, now and `spacing` samples ago (Liang, sections 3.2.2 and 3.2.3)."""
    window = dft().real
    return two_point(np.pad(window, (0, spacing)), np.pad(window, (spacing, 0)), spacing)


def smooth_matrix(wavelet: str = MODWT_WAVELET) -> NDArray[np.float64]:
    """Turns a cycle of samples into its MODWT smooth (Liang, section 3.6)."""
    import pywt

    if wavelet not in pywt.wavelist(kind="discrete"):
        raise InputError(f"phasors.wavelet: PyWavelets has no discrete wavelet {wavelet!r}; try db4, sym4 or coif1")
    smooth = np.eye(CYCLE_SAMPLES)
    bank = pywt.Wavelet(wavelet)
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


def estimator_row(phasors: Phasors) -> Row:
    """Scaled and turned, so that it gives a sine's phasor at the newest sample."""
    match phasors.estimator:
        case "half_cycle_dft":
            row = dft(CYCLE_SAMPLES // 2)
        case "cosine_quarter_cycle":
            row = cosine(CYCLE_SAMPLES // 4)
        case "cosine_one_sample":
            row = cosine(1)
        case "modwt":
            row = modwt(phasors.wavelet or MODWT_WAVELET)
        case "rows":
            real, imaginary = (np.array(part or ()) for part in (phasors.real_row, phasors.imaginary_row))
            if len(real) != len(imaginary):
                raise InputError("phasors.real_row and phasors.imaginary_row must be of one length")
            row = real + 1j * imaginary
            if not abs(gain(row, -1)) < 0.1 * abs(gain(row)):
                raise InputError(
                    "phasors.real_row and phasors.imaginary_row do not give a steady phasor for a sine of 32 samples "
                    "a cycle; write them oldest sample first, as the DFT's are cos and -sin"
                )
        case _:
            row = dft()
    return row * 2 / gain(row)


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
    return np.pad(voltage, (ROW_TAPS - len(voltage), 0)), np.pad(current, (ROW_TAPS - len(current), 0))
