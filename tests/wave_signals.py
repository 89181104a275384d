"""Signals for the wave path's tests, and a way to play them through the golden model."""

from functools import cache

import numpy as np

from linerelay.golden.formats import Design
from linerelay.golden.settings import Settings
from linerelay.golden.stage import Delay
from linerelay.golden.waves import PAGE, WavePath, configure
from linerelay.golden.waves.words import SECOND
from linerelay.sim import scenarios
from linerelay.sim.grid import override, simulate

LIGHT_KM_US = 0.299792458
DESIGN = Design()


def line(length_km=100, speed_km_s=LIGHT_KM_US * 1e6, **tables):
    per_km = {"z1_ohm": (0.02 * length_km, 0.35 * length_km), "z0_ohm": (0.25 * length_km, 1.1 * length_km)}
    known = {"length_km": length_km, "voltage_kv": 500, "frequency_hz": 60, "wave_speed_km_s": speed_km_s}
    return Settings.model_validate({"line": known | per_km, **tables})


def words(settings, design=DESIGN, **changes):
    return PAGE.words(design, configure(settings) | changes)


def fronts(settings, arrivals, length, reflection=-0.5, phases=(1, -0.5, -0.5), rise_us=0.0):
    """Volts and amperes at a bus that incident steps reach, given as {microsecond: per unit}."""
    time = np.arange(length)
    wave = sum(
        size * (0.5 + 0.5 * np.tanh((time - at) / rise_us) if rise_us else time >= at) for at, size in arrivals.items()
    )
    volts = np.outer(wave, phases) * settings.line.base_volts
    return np.hstack([volts * (1 + reflection), -volts * (1 - reflection) / settings.line.surge_ohm])


@cache
def event(*changes):
    """Settings, the truth, and 4 ms of each end from 1 ms before an event on the example line."""
    early = {"duration_s": 0.024, "events.0.at_s": 0.002}
    scenario = override(scenarios.load("example"), early | dict(changes))
    first = int(scenario.truth().event_s * 1e6) - 1000
    return scenario.settings(), scenario.truth(), [end[first : first + 4000] for end in simulate(scenario)]


def codes(settings, primary, design=DESIGN):
    half = 1 << design.converter_bits - 1
    full_scales = np.repeat([settings.full_scale_volts, settings.full_scale_amps], 3)
    return np.clip(design.quantize(primary / full_scales * half), -half, half - 1)


def clock(length, start_us=0.0):
    return (round(start_us * 4096) + (np.arange(length) << 12)) % SECOND


def play(settings, primary, design=DESIGN, start_us=0.0, far_front=None, link_healthy=True):
    length = len(primary)
    far_front = np.zeros((length, 3), np.int64) if far_front is None else far_front
    return WavePath(design, words(settings, design)).process(
        codes(settings, primary, design), clock(length, start_us), far_front, np.broadcast_to(link_healthy, length)
    )


def received(settings, primary, **options):
    """A far end's `front`, as it comes over the link."""
    return Delay(round(settings.link_delay_s * 1e6)).process(play(settings, primary, **options).front)


def log(outputs, first_count=0):
    return np.column_stack([(outputs.entry.at + first_count) % (1 << 32), outputs.entry.words])


def extremes(random, length, columns, bits):
    """Full-scale steps and alternations, each column on its own."""
    runs = random.choice([1, 1, 2, 4, 9, 30], (columns, length))
    levels = [np.repeat(np.arange(length) % 2, run)[:length] for run in runs]
    return np.where(np.transpose(levels), (1 << bits - 1) - 1, -(1 << bits - 1))


def bursts(random, length, columns, bits):
    """Noise of a code or two, with bursts that grow from a few codes to full scale."""
    scale = np.full(length, 0.6)
    for start, size in zip(np.linspace(450, length - 60, 12).astype(int), np.geomspace(3, 2**bits, 12), strict=True):
        scale[start : start + random.integers(1, 40)] = size * random.choice([0.1, 1, 1])
    noise = np.rint(random.normal(size=(length, columns)) * scale[:, None]).astype(np.int64)
    return np.clip(noise, -(1 << bits - 1), (1 << bits - 1) - 1)
