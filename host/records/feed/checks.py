"""What a user should know about one end's record before trusting the replay."""

import math
from collections.abc import Iterator

import numpy as np

from ....golden.settings.inputs import Units
from .frequency import SURE, power_frequency
from .load import check_load
from .phases import Phasors, positive
from .source import WAVE_RATE_HZ
from .terminal import Terminal
from .units import is_unitless

_USUAL_VOLTAGES = 0.91, 1.12
"""Of nominal: what a healthy grid runs at."""


def _wiring(phases: Phasors) -> tuple[int, int | None] | None:
    """The rotation (1 for ABC, -1 for ACB) and the reversed phase, if any, that make three phasors balanced."""
    for reversed_phase in (None, 0, 1, 2):
        mended = phases * [-1 if phase == reversed_phase else 1 for phase in range(3)]
        for rotation in (1, -1):
            if abs(positive(mended[::rotation])) > 0.93 * math.sqrt(np.mean(np.abs(phases) ** 2)):
                return rotation, reversed_phase
    return None


def _check_wiring(end: Terminal) -> Iterator[str]:
    frequency_hz, channels = end.settings.line.frequency_hz, end.source.channels
    cycle_us, start_us = 1e6 / frequency_hz, end.looked.traces[0].time_us[0]
    phasors, values = end.first_phasors, end.looked.window(start_us, cycle_us, 256)
    if phasors is None or values is None:
        return
    # Only a set that is mostly power frequency, and not noise or magnetising current, shows how it is wired.
    clean = (np.abs(phasors) > np.maximum(0.95 * math.sqrt(2) * values.std(axis=1), end.floors / 2)).reshape(-1, 3)
    rotations = []
    for first, sensor in ((0, "voltage"), (3, "current"))[-len(clean) :]:
        at = first if end.has_voltage else 0
        wiring = _wiring(phasors[at : at + 3]) if clean[at // 3].all() else None
        if wiring and wiring[1] is not None:
            yield (
                f"{channels[at + wiring[1]].id} is opposite to what the other two phases imply: its {sensor} "
                "transformer seems reversed. Change the sign of its multiplier in the record's header."
            )
        if wiring and wiring[0] < 0:
            rotations.append(f"{sensor}s ({', '.join(channel.id for channel in channels[at : at + 3])})")
    if rotations:
        is_acb = end.settings.line.rotation == "ACB"
        turn = 'against rotation = "ACB"' if is_acb else "in the order A, C, B"
        grid = "leave out rotation" if is_acb else 'set rotation = "ACB" under [line]'
        mend = f"If the grid turns so, {grid}; if not, name" if len(rotations) == len(clean) else "Name"
        yield (
            f"The {' and the '.join(rotations)} turn {turn}: two phases seem swapped. "
            f"{mend} each phase with channels under [inputs]."
        )


def _likely_cause(end: Terminal, share: float) -> str:
    """Of a voltage that is `share` of the settings'."""
    line, is_bare = end.settings.line, is_unitless(end.source.channels[0])
    first = end.first_phasors
    # A fault, a dead line or a resonance has a level of its own, which is no slip.
    is_steady = first is not None and np.allclose(np.abs(first[:3]), share * line.base_volts, rtol=0.05, atol=0)
    causes = [
        cause
        for usual, cause in (
            (1 / math.sqrt(2), "the samples seem scaled as rms, divided by √2 as some relays save them, so multiply "
             "every channel by 1.414"),
            (math.sqrt(2), "the samples seem multiplied by √2, or in per unit of the rms"),
            (math.sqrt(3), "voltage_kv seems to be phase to earth, or the channels phase to phase"),
            (1 / math.sqrt(3), "the voltages' ratio seems to lack a √3"),
            (1e-3, 'they seem to be in kV, so set units = { voltage = "kV", current = "kA" } under [inputs]'
             if is_bare else "they seem to be in kV, whatever the record says"),
            (1e3, "they seem to be in volts, though read as kV"),
            (1 / line.base_volts, 'they seem to be in per unit, so set units = { voltage = "pu" } under [inputs]'),
        )
        if is_steady and _USUAL_VOLTAGES[0] < share / usual < _USUAL_VOLTAGES[1]
    ]  # fmt: skip
    if 0.02 < share * line.voltage_kv < 0.5:
        causes.append("if they are secondary, set vt_ratio and ct_ratio under [inputs]")
    return "; ".join([*causes, "or " * bool(causes) + "check voltage_kv and the channels"])


def _check_voltage(end: Terminal) -> Iterator[str]:
    line = end.settings.line
    share = float(np.median(end.looked.amplitudes(line.frequency_hz)[:3])) / line.base_volts
    if end.first_phasors is not None and 0.8 <= np.median(np.abs(end.first_phasors[:3])) / line.base_volts <= 1.25:
        # However far a resonance lifts it later.
        return
    # Over less than half a cycle a phase need not reach its peak.
    if not (0.8 if end.source.record.duration_s * line.frequency_hz > 0.5 else 0.45) <= share <= 1.25:
        yield (
            f"The record's voltage is {share * line.voltage_kv:.4g} kV, far from the settings' {line.voltage_kv:g} kV: "
            f"{_likely_cause(end, share)}."
        )


def check(end: Terminal) -> Iterator[str]:
    record, line, channels = end.source.record, end.settings.line, end.source.channels
    measured_hz = power_frequency(end.looked, SURE) if end.carries_power_frequency else None
    if measured_hz and measured_hz != line.frequency_hz:
        yield f"The waveforms turn at {measured_hz:g} Hz, and frequency_hz is {line.frequency_hz:g}: check it."
    elif record.frequency_hz and abs(record.frequency_hz - line.frequency_hz) > 2:
        yield f"The header says {record.frequency_hz:g} Hz; the settings' {line.frequency_hz:g} Hz is used."
    if record.rate_hz < WAVE_RATE_HZ:
        yield f"The sample rate, {record.rate_hz:,.6g} Hz, is too low for travelling waves."
    if end.carries_power_frequency:
        if not end.has_voltage:
            yield "There are no three phase-to-earth voltages: only the currents are replayed."
    elif end.has_amperes:
        yield "The channels are high-passed: the currents serve to time waves, and nothing else is used."
    units = end.settings.inputs.units or Units()
    given = [units.voltage] * 3 * end.has_voltage + [units.current] * 3
    if unitless := [c.id for c, unit in zip(channels, given, strict=True) if is_unitless(c) and unit is None]:
        yield f"No unit is stated for {', '.join(unitless)}: volts and amperes are assumed, without units in [inputs]."
    if end.settings.inputs.ct_ratio is None and any(c.ratio is None and not c.is_primary for c in channels[-3:]):
        yield "The currents may be secondary values, and no ratio is stated: if so, set ct_ratio under [inputs]."
    if clipped := [channel.id for channel, clips in zip(channels, end.looked.clipped, strict=True) if clips]:
        yield f"The recorder clipped {', '.join(clipped)}."
    if not end.looked.traces:
        return
    if end.has_voltage:
        yield from _check_voltage(end)
    if end.carries_power_frequency:
        yield from _check_wiring(end)
        yield from check_load(end)


def check_prefault(end: Terminal, starts_us: list[float]) -> Iterator[str]:
    """`starts_us` are the times, on the record's own axis, at which the relay starts."""
    onset_us = end.onset_us
    if onset_us is not None and (before := [onset_us - start for start in starts_us if start <= onset_us]):
        needed_us = 2e6 / end.settings.line.frequency_hz if end.carries_power_frequency else 500
        if min(before) < needed_us:
            yield (
                f"Only {min(before) / 1e3:.3g} ms come before the disturbance, and the relay wants "
                f"{needed_us / 1e3:.3g} ms to fill its filters: it may be late or blind."
            )
