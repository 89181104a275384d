"""From a record's values to primary volts and amperes, where its units and ratios leave that open or are wrong."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ....golden.errors import InputError
from ....golden.settings import Settings
from ....golden.settings.inputs import Units
from ..comtrade import AnalogChannel
from .frequency import SURE, power_frequency
from .source import Floats, Source
from .survey import Survey
from .units import is_unitless, per_unit, unit_of

MOST_KILOAMPERES = 150
"""Peak. No fault passes it, and nearly every fault passes as many amperes."""
_MOST_SECONDARY_AMPS = 700
"""Peak: a hundred times a 5 A rating."""
_MOST_SECONDARY_LOAD_AMPS = 15
"""Peak: twice that rating."""
_WORTH = {"V": 1.0, "kV": 1e3, "A": 1.0, "kA": 1e3}


def is_near_nominal(share: float) -> bool:
    """With room for samples scaled as rms, and for a fault that is there from the start."""
    return 0.5 < share < 2


def _ids(channels: Sequence[AnalogChannel]) -> str:
    return ", ".join(channel.id for channel in channels)


def _is_open(channel: AnalogChannel) -> bool:
    return is_unitless(channel) or unit_of(channel).factor is None


def _given(channel: AnalogChannel, unit: str | float | None) -> str | float | None:
    """A channel that says it is in per unit or in counts may be given a base, but no other unit."""
    return None if isinstance(unit, str) and unit_of(channel).is_relative else unit


def _stated(channels: Sequence[AnalogChannel]) -> Floats:
    """The ratios that the record states, or 1."""
    return np.array([channel.ratio or 1.0 for channel in channels])


def _applied(channels: Sequence[AnalogChannel]) -> Floats:
    """Those that it asks for, by calling its values secondary."""
    return np.where([channel.is_primary is False for channel in channels], _stated(channels), 1.0)


@dataclass
class Scale:
    """Works out each channel's factor, beyond the record's own, and says in `warnings` what it took for granted."""

    source: Source
    looked: Survey
    settings: Settings
    warnings: list[str] = field(default_factory=list)
    _is_mislabelled: bool = False
    """The voltages show that the record is wrong about its ratios or its side, so the currents' are not believed."""
    _is_primary: bool = False
    """The voltages needed no ratio."""

    def factors(self, with_voltages: bool) -> Floats:
        channels, line, looked = self.source.channels, self.settings.line, self.looked
        volts = np.ones(3 * with_voltages)
        if with_voltages:
            shares = looked.amplitudes(line.frequency_hz)[:3] / line.base_volts
            volts = self._volts(channels[:3], shares)
            volts *= self._vt_ratio(channels[:3], float(np.median(shares * volts)))
        peaks = self._peaks
        amps = self._amperes(channels[-3:], float(peaks.max()))
        first = looked.phasors(looked.traces[0].time_us[0], line.frequency_hz) if looked.traces else None
        load = 0.0 if first is None else float((np.abs(first[-3:]) * amps).min())
        amps *= self._ct_ratio(channels[-3:], load, float((peaks * amps).max()))
        return np.concatenate([volts, amps])

    def to_fit(self) -> Floats:
        """For currents of an unknown base: their peak becomes a third of full scale."""
        unit, peak = self.source.channels[-1].unit, float(self._peaks.max())
        self.warnings.append(f"The currents are in {unit!r}, not amperes: scaled to fit, they serve to time waves.")
        return np.full(3, self.settings.full_scale_amps / 3 / peak if peak > 1e-20 else 1.0)

    @property
    def _peaks(self) -> Floats:
        return np.nan_to_num(np.fmax(self.looked.high, -self.looked.low))[-3:]

    def _volts(self, channels: Sequence[AnalogChannel], shares: Floats) -> Floats:
        line, inputs, is_open = self.settings.line, self.settings.inputs, [_is_open(c) for c in channels]
        if not any(is_open):
            return np.ones(3)
        first, share = channels[is_open.index(True)], float(np.median(shares[is_open]))
        if (given := _given(first, (inputs.units or Units()).voltage)) is not None:
            worth = (_WORTH | {"pu": line.base_volts})[given] if isinstance(given, str) else given
        elif is_unitless(first):
            worth = 1.0
        elif size := per_unit(first):
            worth = size * line.base_volts
        else:
            ratios = (1.0, inputs.vt_ratio or 1.0)
            fits = [unit for unit in ("V", "kV") if any(is_near_nominal(share * _WORTH[unit] * r) for r in ratios)]
            worth = _WORTH[fits[0]] if fits else 1 / (share or 1)
            how = f"read as {fits[0]}, which fits voltage_kv" if fits else "scaled so that they begin at voltage_kv"
            self.warnings.append(f"The voltages' unit, {first.unit!r}, is not known: they are {how}.")
        return np.where(is_open, worth, 1.0)

    def _amperes(self, channels: Sequence[AnalogChannel], peak: float) -> Floats:
        inputs, is_open = self.settings.inputs, [_is_open(c) for c in channels]
        if not any(is_open):
            return np.ones(3)
        first = channels[is_open.index(True)]
        if (given := _given(first, (inputs.units or Units()).current)) is not None:
            worth = _WORTH[given] if isinstance(given, str) else given
        elif is_unitless(first):
            worth = 1.0
        elif unit_of(first).is_relative:
            raise InputError(
                f"{self.source.record.name}: {_ids(channels)} are in {first.unit!r}, of an unknown base; give the "
                "amperes that 1 stands for under [inputs], as in units = { current = 1000 }"
            )
        else:
            is_secondary = self._is_mislabelled or (inputs.ct_ratio is not None and not self._is_primary)
            unit = "kA" if peak < MOST_KILOAMPERES and not is_secondary else "A"
            worth = _WORTH[unit]
            self.warnings.append(
                f"The currents' unit, {first.unit!r}, is not known: by their size they are read as {unit}. "
                "Set units under [inputs] if they are not."
            )
        return np.where(is_open, worth, 1.0)

    def _vt_ratio(self, channels: Sequence[AnalogChannel], share: float) -> Floats:
        """The settings' voltage shows which ratio is right."""
        given, stated, applied = self.settings.inputs.vt_ratio, _stated(channels), _applied(channels)
        bare = share / float(np.median(applied))
        if share > 0.5:
            self._is_primary = bool((applied == 1).all())
            if given and self._is_primary:
                self.warnings.append("vt_ratio is not applied to the record's voltages, which are primary already.")
            elif given:
                self._overruled("vt_ratio", given, applied)
            return np.ones(3)
        if given and ((stated == 1).all() or is_near_nominal(bare * given)):
            self._is_mislabelled = is_near_nominal(bare * given)
            return given / applied
        # A dead input's noise may be as large as a secondary voltage, but is no sinusoid.
        fits = abs(share * float(np.median(stated)) - 1) < 0.2 and power_frequency(self.looked, SURE)
        if fits and (applied == 1).all():
            self._is_mislabelled = True
            self.warnings.append("The record calls its values primary, but they are secondary: its ratios are applied.")
            return stated
        if given:
            self.warnings.append(f"vt_ratio is not applied: it would give {bare * given:.0%} of voltage_kv.")
        return np.ones(3)

    def _ct_ratio(self, channels: Sequence[AnalogChannel], load: float, peak: float) -> Floats:
        inputs, stated, applied = self.settings.inputs, _stated(channels), _applied(channels)
        given, is_called_primary = inputs.ct_ratio, all(channel.is_primary for channel in channels)
        if (applied != 1).any():
            if given:
                self._overruled("ct_ratio", given, applied)
            return np.ones(3)
        may_be_secondary = peak < _MOST_SECONDARY_AMPS
        if self._is_mislabelled and may_be_secondary:
            if not given and (stated == 1).all() and is_called_primary:
                self.warnings.append(
                    "The voltages are secondary. If the currents are too, set ct_ratio under [inputs]."
                )
            return np.full(3, given) if given else stated
        if not given:
            return np.ones(3)
        if not may_be_secondary:
            why = f"they reach {peak:,.0f} A, so they are primary already"
        elif is_called_primary and self._is_primary and inputs.vt_ratio:
            # One end's record may be primary while the ratios are set for the other's.
            why = "it calls them primary, as its voltages are. If they alone are secondary, leave out vt_ratio"
        elif is_called_primary and (stated != 1).any() and load > _MOST_SECONDARY_LOAD_AMPS:
            why = f"it calls them primary, and {load / math.sqrt(2):,.0f} A is no secondary load"
        else:
            return np.full(3, given)
        self.warnings.append(f"ct_ratio is not applied to the record's currents: {why}.")
        return np.ones(3)

    def _overruled(self, key: str, given: float, applied: Floats) -> None:
        if not np.allclose(applied, given, rtol=0.005):
            self.warnings.append(f"{key} = {given:g} is not applied: the record states its own, {applied.max():g}.")
