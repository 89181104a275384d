"""One end of the line: its record matched, scaled and cut into runs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....golden.errors import InputError
from ....golden.settings import Settings
from ..comtrade import Record
from .breaker import Contacts, find_contacts
from .matching import decide, find_candidates
from .naming import Group
from .onsets import Fronts, Onset, main_onset, power_onsets
from .phases import Phasors
from .scale import Scale
from .source import WAVE_RATE_HZ, Floats, Source, spans_text, usable_runs
from .survey import CELL_US, MAX_GAPS, Survey, survey
from .units import unit_of


@dataclass(frozen=True)
class Terminal:
    """`source` and `looked` hold the voltages, if there are any, and then the currents, in the order they peak."""

    settings: Settings
    source: Source
    runs: list[range]
    looked: Survey
    carries_power_frequency: bool
    warnings: list[str]
    has_amperes: bool = True
    contacts: Contacts | None = None

    @property
    def has_voltage(self) -> bool:
        return len(self.source.channels) == 6

    @property
    def floors(self) -> Floats:
        return _floors(self.settings, len(self.source.channels))

    @cached_property
    def first_phasors(self) -> Phasors | None:
        """Of the first cycle, unless the record's event begins within it."""
        if not (self.carries_power_frequency and self.looked.traces):
            return None
        start_us, frequency_hz = self.looked.traces[0].time_us[0], self.settings.line.frequency_hz
        if self.onset_us is not None and self.onset_us < start_us + 1e6 / frequency_hz:
            return None
        return self.looked.phasors(start_us, frequency_hz)

    @cached_property
    def fronts(self) -> Fronts | None:
        return Fronts.of(self.looked)

    @cached_property
    def onsets(self) -> list[Onset]:
        if self.carries_power_frequency:
            found = power_onsets(self.looked, self.settings.line.frequency_hz, self.floors)
            if found:
                return found
        front_us = self.fronts.first(8) if self.fronts else None
        return [] if front_us is None else [Onset(front_us, 0)]

    @property
    def onset_us(self) -> float | None:
        """When the record's event begins, on its own time axis."""
        return main_onset(self.onsets)

    def covers(self, start_us: float, stop_us: float) -> bool:
        return any(trace.time_us[0] <= start_us and stop_us <= trace.time_us[-1] for trace in self.looked.traces)


def _floors(settings: Settings, width: int) -> Floats:
    """For each channel, a change too small to be a fault."""
    return np.repeat([0.01 * settings.line.base_volts, 0.005 * settings.line.base_amps], 3)[-width:]


def is_high_passed(record: Record, currents: Group, looked: Survey) -> bool:
    """By name, or because next to nothing is left of any channel once averaged over a millisecond."""
    if record.rate_hz < WAVE_RATE_HZ or not looked.traces:
        return False
    values, size = looked.traces[0].values, round(1000 / CELL_US)
    count = values.shape[1] // size
    if currents.is_wave_only or count < 2:
        return currents.is_wave_only
    means = np.nan_to_num(values[:, : count * size].reshape(-1, count, size).mean(axis=2))
    slow = np.abs(means).max(axis=1).reshape(-1, 3).max(axis=1)
    return bool((slow < 0.1 * looked.swing.reshape(-1, 3).max(axis=1)).all())


def _close_gaps(
    source: Source, runs: list[range], looked: Survey, settings: Settings
) -> tuple[Source, list[range], list[str]]:
    if not looked.gaps:
        return source, runs, []
    record = source.record
    names = ", ".join(channel.id for channel, lacks in zip(source.channels, looked.incomplete, strict=True) if lacks)
    pieces: list[range] = []
    if len(looked.gaps) <= MAX_GAPS:
        tolerance = _floors(settings, len(source.channels))
        source, pieces, unfilled = source.across(runs, looked.gaps, settings.line.frequency_hz, tolerance)
    if not pieces:
        raise InputError(f"{record.name}: too many values of {names} are missing; choose other channels")
    warnings = []
    if unfilled:
        warnings.append(f"Values of {names} are missing, so the relay restarts after {spans_text(record, unfilled)}.")
    if len(source.filled):
        warnings.append(f"Missing values of {names} were filled in, at {len(source.filled)} steady samples.")
    return source, pieces, warnings


def open_terminal(record: Record, settings: Settings, is_remote: bool) -> Terminal:
    line, inputs = settings.line, settings.inputs
    names = (inputs.remote_channels if is_remote else None) or inputs.channels
    table = "remote_channels" if is_remote and (inputs.remote_channels or not names) else "channels"
    runs, warnings = usable_runs(record, line.frequency_hz) if record.analog else ([], [])
    found = find_candidates(record, runs, line.frequency_hz, line.base_volts, names, table)
    currents = decide(record, found.currents, table)
    assert currents is not None
    voltages = (
        None if currents.is_wave_only and record.rate_hz >= WAVE_RATE_HZ else decide(record, found.voltages, table)
    )
    order = [0, 1, 2] if line.rotation == "ABC" else [0, 2, 1]
    source = Source.of(record, [group.channels[n] for group in (voltages, currents) if group for n in order])
    looked = survey(source, runs)
    # Relative currents in a fast record can time waves, whatever their base.
    is_scaled = not any(unit_of(c).is_relative for c in currents.channels) or (inputs.units and inputs.units.current)
    is_fitted = not is_scaled and record.rate_hz >= WAVE_RATE_HZ
    high_passed = is_fitted or is_high_passed(record, currents, looked)
    # High-passed voltages have an unknown gain, and would mislead every element that sets them against a current.
    rows = slice(-3, None) if high_passed else slice(None)
    scale = Scale(source, looked, settings)
    factors = scale.to_fit() if is_fitted else scale.factors(with_voltages=bool(voltages) and not high_passed)
    source = replace(source, channels=source.channels[rows], factors=source.factors[rows] * factors)
    looked = looked.scaled(factors, rows)
    source, runs, gap_warnings = _close_gaps(source, runs, looked, settings)
    warnings = [*record.warnings, *found.warnings, *warnings, *scale.warnings, *gap_warnings]
    contacts, unfound = find_contacts(record, settings, is_remote)
    return Terminal(settings, source, runs, looked, not high_passed, warnings + unfound, not is_fitted, contacts)
