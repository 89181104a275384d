"""When a record's disturbances begin. This serves alignment and warnings; the relay never sees it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .source import Floats
from .survey import Survey, Trace

_BINS_PER_CYCLE = 16
_MAX_ONSETS = 200


@dataclass(frozen=True)
class Onset:
    time_us: float
    # The largest change of a current over the cycle that follows, in amperes.
    change_amps: float


def _surprise(trace: Trace, cycle_us: float) -> Floats:
    """What a sinusoid through two earlier values fails to foresee. A swing or a frequency error leaves little."""
    lag_us = cycle_us / 12
    twice_cos = 2 * math.cos(2 * math.pi / 12)
    return trace.values - twice_cos * trace.at(trace.time_us - lag_us) + trace.at(trace.time_us - 2 * lag_us)


def _rises(time_us: Floats, size: Floats, floors: Floats, cycle_us: float) -> list[float]:
    """The times at which a channel leaps above all of its last cycle."""
    per_bin = max(1, round(cycle_us / _BINS_PER_CYCLE / np.diff(time_us[:9]).mean()))
    bins = size.shape[1] // per_bin
    if bins < 8:
        return []
    peaks = size[:, : bins * per_bin].reshape(len(size), bins, per_bin).max(axis=2)
    history = np.pad(peaks, ((0, 0), (_BINS_PER_CYCLE + 2, 0)), constant_values=np.nan)
    before = sliding_window_view(history, _BINS_PER_CYCLE, axis=1)[:, :bins]
    usual = np.where((~np.isnan(before)).sum(axis=2) >= 3, np.fmax.reduce(before, axis=2), np.nan)
    found: list[float] = []
    for at in np.flatnonzero((peaks > np.maximum(5 * usual, floors[:, None])).any(axis=0)).tolist():
        near = slice(max(0, at - 2) * per_bin, (at + 1) * per_bin)
        above = (size[:, near] > np.maximum(2.5 * usual[:, at], floors / 2)[:, None]).any(axis=0)
        if (moment := float(time_us[near][above.argmax()])) > (found[-1] + cycle_us / 2 if found else -math.inf):
            found.append(moment)
        if len(found) == _MAX_ONSETS:
            break
    return found


def _thinned(trace: Trace, cycle_us: float) -> Trace:
    """No more than about 256 cells a cycle."""
    size = max(1, int(cycle_us / 256 / np.diff(trace.time_us[:9]).mean()))
    count = len(trace.time_us) // size
    if size == 1 or count < 2:
        return trace
    values = trace.values[:, : count * size].reshape(-1, count, size).mean(axis=2)
    return Trace(trace.time_us[: count * size].reshape(count, size).mean(axis=1), values, None)


def power_onsets(looked: Survey, frequency_hz: float, floors: Floats) -> list[Onset]:
    """In order. `floors` holds the least change of each channel that counts."""
    cycle_us, found = 1e6 / frequency_hz, list[Onset]()
    for whole in looked.traces:
        trace = _thinned(whole, cycle_us)
        # The change from the last cycle is free of harmonics, but is known only from the second cycle on.
        change = Trace(trace.time_us, (trace.values - trace.at(trace.time_us - cycle_us)).astype(np.float32), None)
        rises = [_rises(t.time_us, np.abs(_surprise(t, cycle_us)), floors, cycle_us) for t in (trace, change)]
        for moment in sorted(rises[0] + rises[1]):
            if not found or moment > found[-1].time_us + cycle_us / 2:
                a, b = np.searchsorted(trace.time_us, [moment, moment + cycle_us])
                known = np.where(np.isnan(change.values[-3:, a:b]), trace.values[-3:, a:b], change.values[-3:, a:b])
                found.append(Onset(moment, float(np.nan_to_num(np.abs(known)).max(initial=0))))
    return found


def main_onset(onsets: list[Onset]) -> float | None:
    """The first that is not slight beside the largest."""
    largest = max((onset.change_amps for onset in onsets), default=0)
    return next((onset.time_us for onset in onsets if onset.change_amps >= 0.2 * largest), None)


def stirs(looked: Survey, time_us: float, slack_us: float, frequency_hz: float, floors: Floats) -> bool:
    """Whether anything changes near a given time: a more sensitive question than when it does."""
    cycle_us = 1e6 / frequency_hz
    spans = [(time_us - slack_us, 2 * slack_us), (time_us - slack_us - cycle_us / 2, cycle_us / 2)]
    changes = []
    for start_us, length_us in spans:
        now, then = (looked.window(start_us - back_us, length_us, 128) for back_us in (0, cycle_us))
        if now is None or then is None:
            return False
        changes.append(np.abs(now - then).max(axis=1))
    return bool((changes[0] > np.maximum(2.5 * changes[1], floors)).any())


@dataclass(frozen=True)
class Fronts:
    """How sharply a fast record bends in each cell, as a multiple of its noise."""

    time_us: Floats
    height: Floats

    @classmethod
    def of(cls, looked: Survey) -> "Fronts | None":
        traces = [(trace.time_us, trace.edges) for trace in looked.traces if trace.edges is not None]
        if not traces:
            return None
        edges = np.nan_to_num(np.hstack([edges for _, edges in traces]))
        # Records start at least half a millisecond before their event. A simulated one may have no noise at all.
        noise = np.maximum(np.median(edges[:, :25], axis=1), 1e-4 * looked.swing + 1e-12)
        return cls(np.concatenate([time_us for time_us, _ in traces]), (edges / noise[:, None]).max(axis=0))

    def first(self, least: float, near_us: float = 0, within_us: float = math.inf) -> float | None:
        """The first front that stands `least` times above the noise and is not slight beside the largest."""
        height = np.where(np.abs(self.time_us - near_us) <= within_us, self.height, 0)
        top = height.max()
        return float(self.time_us[np.argmax(height >= max(least, top / 4))]) if top >= least else None

    def shows(self, time_us: float, slack_us: float) -> bool:
        return bool((self.height[np.abs(self.time_us - time_us) <= slack_us] > 2.5).any())
