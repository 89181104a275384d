"""Measurements on one capture's waveform: its front's direction and time, and its echoes."""

from typing import NamedTuple

import numpy as np

from ....golden.waves.recorder import PEAK_AT
from .belief import Floats
from .waves_log import Capture

SPAN = 3
"""Fronts are timed on the change over this many samples."""

FRONT_US = (-10, 14)
"""The first front, and what the bus makes of it."""

CLEAR_US = FRONT_US[1]
"""Fronts closer together than this overlap."""

MODE_PAIRS = [
    np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]) for angle in np.radians([0, 120, 240])
]
"""The two aerial modes of a line whose middle conductor is phase a, b or c."""

LEAST_SHARE = 0.12
"""A mode with less of a front than this is too much disturbed by the other to be timed."""

LEAST_LOBE = 0.12
"""Of a front's steepest: a first lobe that is less steep is taken for the arc's leader, which has no clear start."""

STAGES_US, APART_US, STEEPER = 200, 25, 1.5
"""How long an arc takes to strike; the least time between two of its fronts; and how much steeper the later one is."""

BEHIND_RATIO = 1.3
"""An `outward_ratio` over this is not the sensors' doing."""


def vertex(values: Floats, index: int) -> float:
    """Where the parabola through a peak and its neighbours turns."""
    if not 0 < index < len(values) - 1:
        return index
    before, at, after = values[index - 1 : index + 2]
    bend = before - 2 * at + after
    return index + float(np.clip((before - after) / (2 * bend), -1, 1)) if bend < 0 else index


def changes(wave: Floats) -> Floats:
    """Row n is centred on row n of `wave`, less half a sample. The slope before the front is taken out."""
    change = np.pad(wave[SPAN:] - wave[:-SPAN], ((2, 1), (0, 0)), "edge")
    return change - np.median(change[:16], axis=0)


def step(capture: Capture, wave: Floats) -> Floats:
    """The change in `wave`, as a vector, where the core found the front."""
    return changes(wave)[np.abs(capture.after_us - 0.5) <= 1.5].mean(axis=0)


def is_sharp(capture: Capture) -> bool:
    """A front, and not the steepest part of a slow swell."""
    wave = np.hstack([capture.volts, capture.amps])
    slopes = np.linalg.norm(wave[SPAN:] - wave[:-SPAN], axis=1)
    return bool(slopes[np.abs(capture.after_us[SPAN:] - 1.5) <= 3].max() > 2 * np.median(slopes[:12]))


def outward_ratio(capture: Capture) -> float:
    """Outgoing over incident wave. A bus that only reflects keeps it under 1."""
    front = (capture.after_us > FRONT_US[0]) & (capture.after_us < 3)
    incident, outgoing = (np.linalg.norm(changes(wave)[front]) for wave in (capture.incident, capture.outgoing))
    return float(outgoing) / max(float(incident), 1e-9)


def arrival_us(capture: Capture, mode: Floats) -> float:
    """When the incident wave first rises fastest along `mode`, from the core's own time for the front."""
    rise = changes(capture.incident) @ mode
    first, stop = np.searchsorted(capture.after_us, (-8, 10))
    index = first + int(np.argmax(rise[first:stop] >= 0.4 * rise[first:stop].max()))
    while index < stop and rise[index + 1] > rise[index]:
        index += 1
    return float(capture.after_us[0]) + vertex(rise, index)


class Foot(NamedTuple):
    after_us: float
    rise_us: float
    """From there to the first lobe's steepest."""


def foot(capture: Capture) -> Foot:
    """When the front's first lobe reaches half of its steepest. Ringing and clipping come later, and do not move it."""
    slopes = np.linalg.norm(changes(capture.incident), axis=1)[: np.searchsorted(capture.after_us, FRONT_US[1])]
    least = min(max(LEAST_LOBE * slopes.max(), 3 * np.median(slopes[:8])), slopes.max())
    top = int(np.argmax(slopes >= least))
    while top + 1 < len(slopes) and slopes[top + 1] > slopes[top]:
        top += 1
    under = np.flatnonzero(slopes[:top] < slopes[top] / 2).max(initial=0)
    index = float(np.interp(slopes[top] / 2, slopes[under : under + 2], [under, under + 1]))
    return Foot(float(capture.after_us[0]) + index, vertex(slopes, top) - index)


def stages(capture: Capture) -> list[Capture]:
    """The steeper fronts that follow this one at once. An arc may strike in stages, and the core logs only some."""
    wave = np.hstack([capture.volts, capture.amps])[: round(PEAK_AT) + STAGES_US]
    slopes, found, last = np.linalg.norm(wave[4:] - wave[:-4], axis=1), [], 0
    for samples in range(APART_US, len(slopes) - round(PEAK_AT)):
        at = round(PEAK_AT) + samples - 2
        is_peak = slopes[at] >= slopes[at - CLEAR_US : at + CLEAR_US].max()
        if is_peak and samples - last >= APART_US and slopes[at] > STEEPER * slopes[: at - CLEAR_US].max():
            found.append(capture.later(last := samples))
    return [stage for stage in found if stage.has_head]


def suits(capture: Capture, fault_type: str) -> bool:
    """Whether the front lies within 30 degrees of the mode that such a fault launches. Other phases' are 60 away."""
    phases = ["ABC".index(phase) for phase in fault_type.removesuffix("G")]
    if len(fault_type) > 2:
        return True
    mode = MODE_PAIRS[phases[0]][0] if len(phases) == 1 else MODE_PAIRS[3 - sum(phases)][1]
    rises = changes(capture.incident)[(capture.after_us > FRONT_US[0]) & (capture.after_us < FRONT_US[1])]
    return bool(((rises @ mode) ** 2).sum() > 0.75 * (rises**2).sum())


def head_start_us(capture: Capture) -> float:
    """By how much the front's echo beats one that travels at the mean of the two aerial modes' speeds.

    An untransposed line's modes differ in speed by up to 1%, so its fronts arrive split. The faster mode is the middle
    conductor against the outer two, and is the direction of the front's leading edge.
    """
    rises = changes(capture.incident)[(capture.after_us > FRONT_US[0]) & (capture.after_us < FRONT_US[1])]
    sizes = np.linalg.norm(rises, axis=1)
    edge = rises[np.argmax(sizes >= 0.1 * sizes.max())]
    pair = max(MODE_PAIRS, key=lambda pair: abs(pair[0] @ edge))
    parts = rises @ pair.T
    peaks = parts[np.abs(parts).argmax(axis=0), (0, 1)]
    fast, slow = peaks / np.linalg.norm(peaks)
    if min(abs(fast), abs(slow)) < LEAST_SHARE:
        return 0
    split_us = arrival_us(capture, pair[1] * slow) - arrival_us(capture, pair[0] * fast)
    return float(max(split_us, 0) * (fast**2 - slow**2))


def band_passed(wave: Floats) -> Floats:
    """The slope of `wave`, from about 30 to 150 kHz: above the source's slow response, below most noise."""
    reach = 18
    bells = np.exp(-0.5 * (np.arange(-reach, reach + 1) / np.array([[1.5], [6.0]])) ** 2)
    kernel = np.subtract(*(bells / bells.sum(axis=1, keepdims=True)))
    slope = np.pad(np.gradient(wave, axis=0), ((reach, reach), (0, 0)), "median", stat_length=9)
    return np.column_stack([np.convolve(column, kernel, "valid") for column in slope.T])


class Echo(NamedTuple):
    lag_us: float
    gain: float
    """How much of the first outgoing front came back, inverted, as a fault returns it."""
    likeness: float
    """The correlation coefficient of the two shapes."""
    reach: float
    """The same over the whole capture. A fault returns every outgoing wave after the same lag; little else does."""


class Echoes:
    """The outgoing wave correlated with the incident one."""

    def __init__(self, capture: Capture) -> None:
        first, stop = np.searchsorted(capture.after_us, FRONT_US)
        self._incident, self._outgoing = (band_passed(wave)[first:] for wave in (capture.incident, capture.outgoing))
        self._front = self._outgoing[: stop - first]

    def _returned(self, modes: Floats) -> Floats:
        return -np.sum([np.correlate(self._incident @ mode, self._front @ mode, "valid") for mode in modes], axis=0)

    def candidates(self, shortest_us: float) -> list[Echo]:
        returned, sent = self._returned(np.eye(2)), (self._front**2).sum()
        power = (self._incident**2).sum(axis=1)
        heard = np.convolve(power, np.ones(len(self._front)), "valid")
        # The quietest three tenths of normal noise lie within 0.39 standard deviations.
        noise = max(np.quantile(np.abs(returned), 0.3) / 0.39, 1e-4 * sent)
        middle = returned[1:-1]
        found = []
        for lag in 1 + np.flatnonzero((middle >= returned[:-2]) & (middle > returned[2:]) & (middle > 2 * noise)):
            if lag >= shortest_us:
                later, earlier = self._incident[lag:], self._outgoing[:-lag]
                reach = -(later * earlier).sum() / np.sqrt(power[lag:].sum() * (earlier**2).sum())
                likeness = returned[lag] / np.sqrt(heard[lag] * sent)
                found.append(Echo(vertex(returned, int(lag)), returned[lag] / sent, likeness, reach))
        return found

    def lag_us(self, mode: Floats, about_us: float, within_us: float, sign: int = 1) -> tuple[float, float] | None:
        """Lag and likeness of one mode's strongest echo near `about_us`. A `sign` of -1 seeks an upright one."""
        returned = sign * self._returned(mode[None])
        first, stop = max(round(about_us - within_us), 0), min(round(about_us + within_us) + 1, len(returned))
        if stop - first < 3:
            return None
        lag = first + int(np.argmax(returned[first:stop]))
        if lag in (first, stop - 1) or returned[lag] <= 0:
            return None
        heard, sent = self._incident[lag : lag + len(self._front)] @ mode, self._front @ mode
        return vertex(returned, lag), float(returned[lag] / np.sqrt((heard @ heard) * (sent @ sent)))
