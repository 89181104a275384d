"""From a column of times to a time axis. Times may start anywhere, be rounded, or come in uneven steps."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ....golden.errors import InputError
from ..comtrade import AnalogChannel, Record, limits
from ..comtrade.pace import PACE_SAMPLES, is_power_frequency, turns_per_sample
from ..comtrade.rows import Rows
from ..comtrade.timeline import Floats, Timeline
from .samples import check_bytes, check_size, keep

_LONGEST_STEP_S = 2.6e-3
"""An eighth of a cycle at 50 Hz, with room. Nothing is drawn across a longer step of a waveform."""
_BETWEEN_RAD_S = math.tau * 55
"""Between two samples goes a sinusoid of this speed. At 50 or 60 Hz it errs a fifth as much as a straight line."""
_WAVE_STEP_S = 1.2e-6
"""Steps of this length no longer carry travelling waves, and a finer grid must not pretend that they do."""
_LEAST_SECTION = 32
"""Samples. Fewer at one rate are a solver's changing step, and no recorder's section."""
_BLOCK = 1 << 18


def _grain(times: Floats) -> float:
    """The last digit to which the times were written, or else the precision of their number type."""
    grains = []
    for part in (times[:2000], times[-2000:]):
        top = float(np.abs(part).max())
        noise = 4 * float(np.spacing(top))
        digits = (10.0**power for power in range(0, -13, -1) if 10.0**power > 20 * noise)
        grains.append(next((g for g in digits if np.abs(part - g * np.rint(part / g)).max() <= noise), noise))
        if top < 1e30 and (part == part.astype(np.float32)).all():
            grains.append(float(np.spacing(np.float32(top))))
    return max(grains)


def _even_rate(times: Floats, grain: float) -> float | None:
    """Samples a unit of time, if one rate gives every time but for its rounding."""
    some = np.linspace(0, len(times) - 1, min(len(times), 100_000)).round().astype(int)
    step, start = np.polyfit(some, times[some] - times[0], 1)
    worst = max(
        np.abs(times[at : at + _BLOCK] - times[0] - start - step * np.arange(at, min(at + _BLOCK, len(times)))).max()
        for at in range(0, len(times), _BLOCK)
    )
    length = times[-1] - times[0]
    # Where a step is one last digit, nothing was rounded, and a step of two is a lost row.
    share = 0.25 if abs(step / grain - 1) < 0.01 else 0.75
    if step <= 0 or worst > max(share * grain, 1e-3 * step) or worst > 0.05 * length:
        return None
    # The roundest rate that the times cannot tell from the fitted one, so that 1 MHz is exactly that.
    rates = (float(f"{1 / step:.{digits}g}") for digits in range(1, 13))
    return next(rate for rate in rates if abs(rate * step - 1) <= max(0.5 * worst / length, 1e-9))


def _sections(time_s: Floats, grain_s: float) -> Timeline | None:
    """A recorder's few rates and its pauses, if that is all that is uneven."""
    steps_s = np.diff(time_s)
    knots = np.flatnonzero(np.abs(np.diff(steps_s)) > np.minimum(2 * grain_s, 0.1 * steps_s[1:]) + 1e-6 * steps_s[1:])
    knots = np.concatenate([[0], knots + 1, [len(steps_s)]])
    counts, spans_s = np.diff(knots), np.diff(time_s[knots])
    is_sound = (counts >= _LEAST_SECTION) | ((counts == 1) & (spans_s > _LONGEST_STEP_S))
    if len(knots) > limits.MAX_RATES or not is_sound.all() or steps_s.min() < 1 / limits.MAX_RATE_HZ:
        return None
    timeline = Timeline(knots.astype(float), time_s[knots] * 1e6)
    some = np.arange(0, len(time_s), max(1, len(time_s) // 100_000))
    is_straight = np.abs(timeline.at(some) / 1e6 - time_s[some]).max() <= max(1.5 * grain_s, 1e-3 * steps_s.min())
    return timeline if is_straight else None


def _regrid(rows: Rows, time_s: Floats) -> tuple[Rows, float]:
    """The values at even steps from the first time to the last, and their rate."""
    steps_s = np.sort(np.diff(time_s))
    unbroken_s = steps_s[steps_s <= max(_LONGEST_STEP_S, 4 * np.median(steps_s[steps_s > 0]))]
    # Half of the record's time passes in longer steps than this. A solver's many short ones count for little.
    usual_s = unbroken_s[np.searchsorted(np.cumsum(unbroken_s), unbroken_s.sum() / 2)]
    step_s = max(np.median(unbroken_s), usual_s / 4, min(usual_s, _WAVE_STEP_S), 1 / limits.MAX_RATE_HZ)
    count, width = max(2, round(time_s[-1] / step_s) + 1), rows.kind["analog"].shape[0]
    if count > 100 * len(time_s) + 100_000:
        at = int(np.diff(time_s).argmax())
        raise InputError(f"{rows.span.name}: its time leaps after sample {at + 1}; export one unbroken part")
    check_bytes(rows.span.name, 8 * count * width)
    step_s, longest_s = time_s[-1] / (count - 1), unbroken_s[-1]
    speed = _BETWEEN_RAD_S if longest_s <= _LONGEST_STEP_S else 1e-3 / longest_s

    def tables() -> Iterator[Floats]:
        done = 0
        for first in range(0, len(time_s) - 1, rows.per_block):
            taken_s = time_s[first : first + rows.per_block + 1]
            values = rows.read("analog", first, len(taken_s))
            stop = count if first + len(taken_s) == len(time_s) else min(count, math.ceil(taken_s[-1] / step_s))
            for at in range(done, stop, rows.per_block):
                grid_s = np.arange(at, min(at + rows.per_block, stop)) * step_s
                left = (np.searchsorted(taken_s, grid_s, "right") - 1).clip(0, len(taken_s) - 2)
                span_s = np.maximum(taken_s[left + 1] - taken_s[left], 1e-15)
                since_s = (grid_s - taken_s[left]).clip(0, span_s)
                with np.errstate(all="ignore"):
                    a, b = np.sin(speed * np.array([span_s - since_s, since_s])) / np.sin(speed * span_s)
                    drawn = values[left] * a[:, None] + values[left + 1] * b[:, None]
                drawn[span_s > longest_s * 1.001] = np.nan
                yield np.column_stack([grid_s, drawn])
            done = stop

    return keep(rows.span.name, tables(), width), 1 / step_s


def _times(rows: Rows) -> Floats:
    name = rows.span.name
    if rows.count < 2:
        raise InputError(f"{name}: holds {'one sample' if rows.count else 'no samples'}; export the waveforms")
    times = np.empty(rows.count)
    for n, block in enumerate(rows.blocks("stamp")):
        with np.errstate(invalid="ignore"):
            times[n * rows.per_block :][: len(block)] = block
    if not -1e19 < times.min() <= times.max() < 1e19:
        at = int(np.argmin(np.abs(times) < 1e19))
        raise InputError(f"{name}, sample {at + 1}: its time is missing; fill it in, or remove the row")
    if (back := times[1:] < times[:-1]).any() or times[-1] - times[0] < 1e-12:
        at = int(back.argmax())
        raise InputError(
            f"{name}, sample {at + 2}: its time goes from {times[at]:.9g} to {times[at + 1]:.9g}; "
            "a record needs a time column that rises, and one run to a file"
        )
    return times


def _unstated_unit(rows: Rows, times: Floats) -> tuple[float, list[str]]:
    """Seconds, unless they are too slow for a waveform and another unit gives the power frequency."""
    count = min(rows.count, PACE_SAMPLES, rows.per_block)
    step = (times[count - 1] - times[0]) / (count - 1)
    turns = turns_per_sample(rows.read("analog", 0, count))
    for word, unit_s in (("milliseconds", 1e-3), ("microseconds", 1e-6), ("nanoseconds", 1e-9)):
        if turns and step and is_power_frequency(turns / (step * unit_s)):
            return unit_s, [f"The time has no unit. It is read as {word}, which gives the power frequency."]
    return 1.0, []


def timed(
    rows: Rows,
    analog: Sequence[AnalogChannel],
    unit_s: float | None,
    data_format: str,
    files: Sequence[Path],
    warnings: Sequence[str] = (),
) -> Record:
    """A record of rows whose stamps are times in `unit_s`, which is None where the file does not say."""
    name = rows.span.name
    check_size(name, len(analog), rows.count)
    times = _times(rows)
    unit_s, notes = (unit_s, []) if unit_s else _unstated_unit(rows, times)
    origin_s, length_s, grain = times[0] * unit_s, (times[-1] - times[0]) * unit_s, _grain(times)
    if not len(times) / limits.MAX_RATE_HZ / 2 <= length_s <= limits.MAX_DURATION_S:
        raise InputError(f"{name}: its {len(times):,} samples last {length_s:.3g} s; check the time's unit")
    if rate := _even_rate(times, grain):
        timeline = Timeline.uniform(rows.count, float(f"{rate / unit_s:.13g}"))
    else:
        times -= times[0]
        times *= unit_s
        if found := _sections(times, grain * unit_s):
            timeline = found
        else:
            rows, rate_hz = _regrid(rows, times)
            timeline = Timeline.uniform(rows.count, rate_hz)
            notes.append(f"Its {len(times):,} samples come in uneven steps, and are redrawn at {rate_hz:,.6g} Hz.")
    return Record(
        name,
        tuple(analog),
        rows.count,
        timeline,
        rows,
        data_format=data_format,
        files=tuple(files),
        warnings=(*warnings, *notes),
        origin_s=float(origin_s),
    )
