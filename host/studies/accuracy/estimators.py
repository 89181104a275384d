"""The estimators side by side: bare, on signals from equations, and then inside the relay."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....golden.decimator import FULL_SCALE
from ....golden.formats import SAMPLE_RATE_HZ, Design
from ....golden.phasors import rows
from ....golden.phasors.arrays import estimate
from ....golden.phasors.model import ModelEngine
from ....golden.phasors.sampler import CYCLE_SAMPLES, NAMES, sample_format
from ....golden.settings import Settings
from ....golden.settings.phasors import ESTIMATORS, Phasors
from ....golden.stage import Ticks
from .cases import Case
from .result import Estimator

Floats = NDArray[np.float64]

CYCLES = np.arange(-3 * CYCLE_SAMPLES, 4 * CYCLE_SAMPLES)[:, None] / CYCLE_SAMPLES
"""The time of each sample, from the fault."""
AFTER = CYCLES[:, 0] >= 0
ANGLES = np.radians(np.arange(0, 180, 15))
LOAD = 0.1
RISEN = 0.9
SETTLED_WITHIN = 0.05
OFFSET_CYCLES = 2
"""The time constant of the offset. The mimic is set to twice that, since one that matches leaves nothing."""
OFFSET_FROM_CYCLES = 1.5
HARMONICS = tuple(range(2, 10))
HARMONIC_SHARE = 0.1
OFFSETS_HZ = np.arange(-5, 6)
QUOTED_HZ = 2


@dataclass(frozen=True)
class Curves:
    """For the page. The first two are the magnitude after the fault, for a fault at a current zero and at a peak."""

    step: Floats
    offset: Floats
    off_nominal_percent: Floats


def choices(settings: Settings) -> dict[str, Phasors]:
    """The nine as published, and then the user's own rows or wavelet, all with the filters of `settings`."""
    own = settings.phasors
    plain = own.model_copy(update=dict.fromkeys(("wavelet", "real_row", "imaginary_row")))
    found = {name: plain.model_copy(update={"estimator": name}) for name in ESTIMATORS}
    if own != plain:
        found[f"{own.estimator} ({own.wavelet})" if own.wavelet else own.estimator] = own
    return found


def _turning(harmonic: Any = 1) -> NDArray[np.complex128]:
    """Columns are ANGLES, and then each of `harmonic`. The first is a sine that rises through zero at the fault."""
    turns = np.repeat(np.atleast_1d(harmonic), len(ANGLES)) * CYCLES
    return np.exp(1j * (2 * np.pi * turns + np.resize(ANGLES, turns.shape[1]) - np.pi / 2))


def _worst_percent(errors: NDArray[Any]) -> Floats:
    """Of each group of ANGLES."""
    return np.asarray(100 * np.abs(errors).max(axis=0).reshape(-1, len(ANGLES)).max(axis=1))


def _arithmetic_percent(settings: Settings, design: Design) -> float:
    """The estimator's stage alone, on the same samples of nominal voltage."""
    peak = settings.line.base_volts / settings.full_scale_volts * FULL_SCALE * 2 ** sample_format(design).fraction
    words = design.quantize(peak * _turning(1.007).real[:, np.arange(len(NAMES)) % len(ANGLES)])
    start = Ticks(np.arange(len(words)), words, len(words) + rows.LATENCY)

    def voltages(design: Design) -> Floats:
        engine = (
            rows.RowEngine(design, rows.page(design).words(design, rows.configure(settings)))
            if settings.phasors.in_gateware
            else ModelEngine(design, settings)
        )
        return np.asarray(engine.process(start).words[AFTER, :6], np.float64)

    errors = voltages(design) - voltages(replace(design, rounds=False))
    return float(100 * np.hypot(errors[:, ::2], errors[:, 1::2]).max() / peak)


def compare(name: str, phasors: Phasors, case: Case, design: Design) -> tuple[Estimator, Curves]:
    frequency_hz, true = case.settings.line.frequency_hz, _turning()
    sample_ms = 1e3 / CYCLE_SAMPLES / frequency_hz
    fault = np.where(CYCLES >= 0, true, LOAD * true).real
    step = estimate(phasors, fault)[AFTER]
    unsettled = np.flatnonzero(np.abs(step - true[AFTER]).max(axis=1) > SETTLED_WITHIN)

    # The offset keeps the current from jumping.
    offset = fault - (CYCLES >= 0) * (1 - LOAD) * true[AFTER][0].real * np.exp(-CYCLES / OFFSET_CYCLES)
    bare, mimicked = (estimate(phasors, offset, mimic_cycles=cycles) for cycles in (None, 2 * OFFSET_CYCLES))
    late = CYCLES[:, 0] >= OFFSET_FROM_CYCLES

    fundamental = np.tile(true, len(HARMONICS))
    distorted = estimate(phasors, (fundamental + HARMONIC_SHARE * 1j * _turning(HARMONICS)).real)
    harmonics = _worst_percent((distorted - fundamental)[AFTER])
    off_nominal = _worst_percent(np.abs(estimate(phasors, _turning(1 + OFFSETS_HZ / frequency_hz).real)[AFTER]) - 1)

    case = case.with_settings(phasors=phasors)
    result = case.run(design)
    zone1_us = result.evidence.timeline.rises_us("zone1")
    figures = Estimator(
        name=name,
        in_gateware=phasors.in_gateware,
        rise_ms=float(np.argmax(np.abs(step[:, 0]) > RISEN) * sample_ms),
        settle_ms=float((unsettled.max(initial=-1) + 1) * sample_ms),
        overshoot_percent=round(max(0.0, float(100 * (np.abs(step).max() - 1))), 9),
        dc_offset_percent=float(_worst_percent((bare - true)[late])[0]),
        dc_offset_mimic_percent=float(_worst_percent((mimicked - true)[late])[0]),
        harmonic_percent={str(n): round(float(error), 9) for n, error in zip(HARMONICS, harmonics, strict=True)},
        off_nominal_percent=float(off_nominal[np.abs(OFFSETS_HZ) <= QUOTED_HZ].max()),
        arithmetic_percent=_arithmetic_percent(case.settings, design),
        zone1_time_s=int(zone1_us[0]) / SAMPLE_RATE_HZ if len(zone1_us) else None,
        fault_type=result.fault_type,
        impedance_km=result.locations.get("impedance_single"),
    )
    return figures, Curves(np.abs(step[:, 0]), np.abs(bare[AFTER, len(ANGLES) // 2]), off_nominal)
