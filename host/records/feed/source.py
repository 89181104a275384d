"""The part of a record that is replayed: which samples, which channels, and on what scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ....golden.errors import InputError
from ..comtrade import AnalogChannel, Record
from .units import unit_of

Floats = NDArray[np.float64]

WAVE_RATE_HZ = 0.9e6
MIN_SAMPLES_PER_CYCLE = 8
MIN_RUN = 8
_MAX_BRIDGED = 4


def primary_factor(channel: AnalogChannel) -> float:
    """To primary volts or amperes, as far as the record itself says how."""
    return (unit_of(channel).factor or 1.0) * ((channel.ratio or 1.0) if channel.is_primary is False else 1.0)


def spans_text(record: Record, runs: Sequence[range]) -> str:
    times = [record.timeline.at([run[0], run[-1]]) / 1e6 for run in runs[:4]]
    more = f" and {len(runs) - 4} more" if len(runs) > 4 else ""
    return ", ".join(f"{start:.6g} to {stop:.6g} s" for start, stop in times) + more


def usable_runs(record: Record, frequency_hz: float) -> tuple[list[range], list[str]]:
    """The unbroken runs of samples that are fast enough to replay, and warnings of what is left out."""
    slowest_hz = 0.98 * MIN_SAMPLES_PER_CYCLE * frequency_hz
    has_waves = record.rate_hz >= WAVE_RATE_HZ
    runs: list[range] = []
    skipped, pauses, reached = [], [], 0
    for section in record.sections:
        run = range(section.first, section.first + section.count)
        if 0 < reached <= run.start:
            pauses.append(range(reached - 1, run.start + 1))
        reached = run.stop
        # One latency serves a whole record, and slow sections would set it for those that carry waves.
        if section.rate_hz < (WAVE_RATE_HZ if has_waves else slowest_hz):
            skipped.append(run)
        elif runs and runs[-1].stop > run.start:
            runs[-1] = range(runs[-1].start, run.stop)
        else:
            runs.append(run)
    runs = [run for run in runs if len(run) >= MIN_RUN]
    if not runs:
        raise InputError(
            f"{record.name}: holds {record.samples:,} samples at up to {record.rate_hz:,.6g} Hz; a replay needs "
            f"{MIN_RUN} or more in a row at {MIN_SAMPLES_PER_CYCLE} a cycle or faster, so export the waveform record"
        )
    warnings = []
    if skipped:
        what = "waves" if has_waves else "the power frequency"
        warnings.append(f"Sections too slow to carry {what} are not replayed: {spans_text(record, skipped)}.")
    if pauses:
        warnings.append(f"The recorder paused, so the relay restarts after {spans_text(record, pauses)}.")
    return runs, warnings


@dataclass(frozen=True)
class Source:
    """Some channels of a record, each times a factor. `fills` gives values for the samples in `filled`."""

    record: Record
    channels: tuple[AnalogChannel, ...]
    factors: Floats
    filled: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, np.int64))
    fills: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    longest_fill: int = 0

    @classmethod
    def of(cls, record: Record, channels: Sequence[AnalogChannel]) -> "Source":
        return cls(record, tuple(channels), np.array([primary_factor(channel) for channel in channels]))

    def read(self, first: int, count: int) -> Floats:
        """One row a channel."""
        values = self.record.read([channel.number - 1 for channel in self.channels], first, count).T
        values *= self.factors[:, None]
        a, b = np.searchsorted(self.filled, [first, first + count])
        if a < b:
            values[:, self.filled[a:b] - first] = self.fills[a:b].T
        return values

    def across(
        self, runs: Sequence[range], gaps: Sequence[range], frequency_hz: float, tolerance: Floats
    ) -> tuple["Source", list[range], list[range]]:
        """This source with the harmless `gaps` filled; `runs` split at the others; and those others."""
        filled, fills, open_gaps, pieces, longest = list[int](), list[Floats](), [], [], 0
        for run in runs:
            start = run.start
            for gap in (gap for gap in gaps if gap.start in run):
                roomy = run.start + 3 <= gap.start and gap.stop + 3 <= run.stop
                fill = self._bridge(gap, frequency_hz, tolerance) if roomy else None
                if fill is None:
                    pieces.append(range(start, gap.start))
                    open_gaps.append(gap)
                    start = gap.stop
                else:
                    filled += gap
                    fills += list(fill.T)
                    longest = max(longest, len(gap))
            pieces.append(range(start, run.stop))
        source = replace(self, filled=np.array(filled, np.int64), fills=np.array(fills), longest_fill=longest)
        return source, [piece for piece in pieces if len(piece) >= MIN_RUN], open_gaps

    def _bridge(self, gap: range, frequency_hz: float, tolerance: Floats) -> Floats | None:
        """The sinusoid through the samples on either side, if their neighbours show that nothing else happened."""
        if len(gap) > _MAX_BRIDGED:
            return None
        around = range(gap.start - 3, gap.stop + 3)
        values = self.read(around.start, len(around))
        angle = 2e-6 * math.pi * frequency_hz * self.record.timeline.at(np.array(around))
        left, right = angle[2], angle[-3]
        if right - left > 0.51 * math.pi:
            return None
        sinusoid = values[:, 2:3] * np.sin(right - angle) + values[:, -3:-2] * np.sin(angle - left)
        sinusoid /= math.sin(right - left)
        bridged = np.where(np.isnan(values[:, 3:-3]), sinusoid[:, 3:-3], values[:, 3:-3])
        whole = np.hstack([values[:, :3], bridged, values[:, -3:]])
        return bridged if (np.abs(whole - sinusoid) <= tolerance[:, None]).all() else None
