"""The hybrid relay's wavelet detail, against PyWavelets."""

import numpy as np
import pytest
import pywt

from linerelay.golden import decimator
from linerelay.golden.formats import Design
from linerelay.golden.frontend import convert
from linerelay.golden.supervision import channels as monitor
from linerelay.sim import scenarios
from tests.core_cases import evaluated

TICKS = 6000


@pytest.mark.parametrize(("design", "doubt"), [(Design(rounds=False), 1e-6), (Design(), 0.08)], ids=["float", "fixed"])
@pytest.mark.parametrize("phase", range(3))
def test_the_flag_is_the_norm_of_the_first_sym3_detail_over_half_a_cycle(design, doubt, phase):
    """In fixed point, the rounding of the decimator's sums adds a few percent to a norm so small."""
    settings, random = scenarios.load("example").settings(), np.random.default_rng(phase)
    threshold, base = settings.supervision.detail_percent / 100, settings.line.base_volts
    window = round(25_000 / 120)
    # Noise at 50 kHz on the power frequency, whose norm wanders about the threshold, and one spike far above it.
    rough = random.normal(0, threshold / np.sqrt(window), 2 * TICKS) * (1 + 0.3 * np.sin(np.arange(2 * TICKS) / 400))
    rough[7001] = 0.5
    primary = np.zeros((40 * TICKS + decimator.LATENCY, 6))
    primary[: 40 * TICKS, phase] = base * (np.sin(120e-6 * np.pi * np.arange(40 * TICKS)) + np.repeat(rough, 20))
    codes = convert(design, settings, primary)

    per_unit = codes[: 40 * TICKS, phase] * settings.full_scale_volts / 2 ** (design.converter_bits - 1) / base
    detail = pywt.dwt(per_unit.reshape(-1, 20).mean(axis=1), "sym3", "zero")[1][:TICKS]
    norm = np.sqrt(np.convolve(detail**2, np.ones(window))[:TICKS]) / threshold

    means = decimator.Decimator(design).process(codes, np.zeros(len(codes), bool)).words
    inputs = {f"decimator.{field.name}": column for field, column in zip(decimator.FIELDS, means.T, strict=True)}
    flag = evaluated(monitor.PROGRAM, design, settings, inputs | {"increments.armed": 1}, TICKS)["detail"] > 0
    clear = abs(norm - 1) > doubt
    assert clear.mean() > 0.6 and 0.2 < flag.mean() < 0.8
    np.testing.assert_array_equal(flag[clear], norm[clear] > 1)
