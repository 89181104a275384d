"""The protected line, and the quantities that follow from it."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from .held import Polar, in_plain_form
from .slips import Constants, check_units
from .table import NonNegative, Positive, Table

LIGHT_KM_S = 299_792.458
OVERHEAD_SPEED_KM_S = 297_000.0
_CABLE_SPEED_KM_S = 270_000
"""Waves are slower than this only where part of the way is in a cable."""
_CABLE_SURGE_OHM = 150
_DISTRIBUTION_KV = 52
_OTHER_ROTATION = {"BG": "CG", "AB": "CA", "ABG": "CAG", "B": "C"}
_OTHER_ROTATION |= {other: name for name, other in _OTHER_ROTATION.items()}

MOST_COMPENSATION = 2.0
"""Of the line's reactance. Most banks cancel 25 to 75%; one that also serves the next line may pass 100%."""


def lettered(phases: str, rotation: str) -> str:
    """A fault type, a pole, or a state such as `trip_b`, from the relay's letters to the grid's, or back.

    The relay's phases peak in the order A, B, C, so on an ACB grid its B is the grid's C.
    """
    if rotation == "ABC":
        return phases
    if phases.endswith(("_b", "_c")):
        return phases[:-1] + _OTHER_ROTATION[phases[-1].upper()].lower()
    return _OTHER_ROTATION.get(phases, phases)


class SeriesCapacitor(Table):
    """A bank between the two ends' transformers: its place from the local end, and its reactance in each phase."""

    km: NonNegative
    ohm: Positive


class Line(Table):
    """Primary values, for the whole line."""

    length_km: Annotated[float, Field(ge=1, le=600)]
    voltage_kv: Annotated[float, Field(ge=1, le=1500)]
    frequency_hz: float
    z1_ohm: tuple[NonNegative, Positive]
    z0_ohm: tuple[NonNegative, Positive]
    b1_microsiemens: Positive | None = None
    b0_microsiemens: Positive | None = None
    wave_speed_km_s: Annotated[float, Field(ge=100_000, le=300_000)] = OVERHEAD_SPEED_KM_S
    series_capacitors: Annotated[tuple[SeriesCapacitor, ...], Field(max_length=8)] = ()
    shunt_reactors_mvar: tuple[NonNegative, NonNegative] | None = None
    rotation: Literal["ABC", "ACB"] = "ABC"
    # Other forms of the values above. A line that has been read holds none of them.
    length_mi: Positive | None = Field(None, exclude=True, repr=False)
    z1_polar: Polar | None = Field(None, exclude=True, repr=False)
    z0_polar: Polar | None = Field(None, exclude=True, repr=False)
    impedances: Literal["primary", "secondary"] = Field("primary", exclude=True, repr=False)

    @model_validator(mode="before")
    @classmethod
    def _read(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        if data.get("impedances") == "secondary":
            raise ValueError('impedances = "secondary" needs ct_ratio and vt_ratio under [inputs] of a settings file')
        check_units(data)
        return in_plain_form(data)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.frequency_hz not in (50, 60):
            raise ValueError(f"frequency_hz is {self.frequency_hz:g}; it must be 50 or 60")
        if not 0.02 <= self.z1.imag / self.length_km <= 3:
            ohm_km = self.z1.imag / self.length_km
            raise ValueError(f"z1_ohm gives {ohm_km:.3g} ohm/km of reactance, which no line has; {self._real.advice}")
        # A thin distribution cable is nearly a resistor.
        if self.z1.real > (15 if self.voltage_kv <= _DISTRIBUTION_KV else 3) * self.z1.imag:
            raise ValueError(f"z1_ohm has far more resistance than reactance; {self._real.advice}")
        # Where a cable's sheaths are earthed at one point, the zero sequence returns through the ground.
        if not 0.2 <= abs(self.z0) / abs(self.z1) <= 20:
            raise ValueError(f"z0_ohm must be 0.2 to 20 times z1_ohm; {self._real.advice}")
        if not 5 <= self.surge_ohm <= 2000:
            mend = "give both for the whole line" if self.b1_microsiemens else self._real.advice
            raise ValueError(
                f"z1_ohm and b1_microsiemens give a surge impedance of {self.surge_ohm:.3g} ohm, which no line has; "
                f"{mend}"
            )
        if beyond := [bank.km for bank in self.series_capacitors if bank.km > self.length_km]:
            raise ValueError(
                f"series_capacitors has one at {beyond[0]:g} km, past the line's end at {self.length_km:g} km; "
                "list only those on this line, in kilometres from the local end"
            )
        if self.series_ohm > MOST_COMPENSATION * self.z1.imag:
            raise ValueError(
                f"series_capacitors add up to {self.series_ohm:g} ohm, against the line's {self.z1.imag:g}; "
                "give each one's reactance in ohms, not its microfarads or its percent"
            )
        charging_mvar = self.voltage_kv**2 * self.b1_siemens
        if sum(self.shunt_reactors_mvar or ()) > MOST_COMPENSATION * charging_mvar:
            raise ValueError(
                f"shunt_reactors_mvar is far more than the line's charging, {charging_mvar:.3g} Mvar; "
                "give [local, remote] in Mvar, for the reactors between the current transformers alone"
            )
        return self

    @property
    def _real(self) -> Constants:
        is_cable = self.wave_speed_km_s < _CABLE_SPEED_KM_S or (
            self.b1_microsiemens is not None and self.surge_ohm < _CABLE_SURGE_OHM and self._speed_km_s < LIGHT_KM_S
        )
        return Constants(self.length_km, self.voltage_kv, self.frequency_hz, self.z1, self.z0, is_cable)

    @property
    def _speed_km_s(self) -> float:
        """As the reactance and the susceptance imply it."""
        return self.omega * self.length_km / math.sqrt(self.z1.imag * self.b1_siemens)

    def doubts(self) -> Iterator[str]:
        """Values that may be right, but are more likely a slip."""
        real = self._real
        if real.oddity:
            kind = "a cable" if real.is_cable else "an overhead line"
            yield f"{real.oddity}, unlike {kind} of {self.voltage_kv:g} kV: {real.advice}."
        elif not (0.25 if real.is_cable else 0.75) < self._speed_km_s / LIGHT_KM_S < 1.15:
            yield (
                f"z1_ohm and b1_microsiemens carry waves at {self._speed_km_s:,.0f} km/s: check that b1_microsiemens "
                "is the whole line's and not half of it, and that length_km is not in miles."
            )

    def lettered(self, phases: str) -> str:
        return lettered(phases, self.rotation)

    def seen_from(self, end: int) -> Self:
        """With its places counted from this end: 0 is the local one, and 1 the far one."""
        if not (end and (self.series_capacitors or self.shunt_reactors_mvar)):
            return self
        banks = (SeriesCapacitor(km=self.length_km - bank.km, ohm=bank.ohm) for bank in self.series_capacitors[::-1])
        reactors = self.shunt_reactors_mvar and self.shunt_reactors_mvar[::-1]
        return self.model_copy(update={"series_capacitors": tuple(banks), "shunt_reactors_mvar": reactors})

    @property
    def series_ohm(self) -> float:
        """The reactance that all the series capacitors cancel. `z1` and `z0` are the conductors' alone."""
        return sum(bank.ohm for bank in self.series_capacitors)

    @property
    def z1(self) -> complex:
        return complex(*self.z1_ohm)

    @property
    def z0(self) -> complex:
        return complex(*self.z0_ohm)

    @property
    def k0(self) -> complex:
        """What a ground loop adds of the residual current."""
        return (self.z0 - self.z1) / (3 * self.z1)

    @property
    def omega(self) -> float:
        return 2 * math.pi * self.frequency_hz

    @property
    def travel_s(self) -> float:
        """How long a front takes from end to end."""
        return self.length_km / self.wave_speed_km_s

    @property
    def b1_siemens(self) -> float:
        """As set, or else what the reactance and the wave speed imply."""
        if self.b1_microsiemens is None:
            return (self.omega * self.travel_s) ** 2 / self.z1.imag
        return self.b1_microsiemens * 1e-6

    @property
    def b0_siemens(self) -> float:
        """As set, or else the share of `b1_siemens` that overhead lines typically have."""
        return 0.65 * self.b1_siemens if self.b0_microsiemens is None else self.b0_microsiemens * 1e-6

    @property
    def surge_ohm(self) -> float:
        """The surge impedance of the aerial modes."""
        return math.sqrt(self.z1.imag / self.b1_siemens)

    @property
    def base_volts(self) -> float:
        """One per unit: the nominal peak, phase to earth."""
        return self.voltage_kv * 1e3 * math.sqrt(2 / 3)

    @property
    def base_amps(self) -> float:
        """One per unit: what `base_volts` drives through the line, so that its impedance is 1."""
        return self.base_volts / abs(self.z1)

    @property
    def surge_amps(self) -> float:
        """The current of a front of `base_volts`: the scale of a fault's first millisecond."""
        return self.base_volts / self.surge_ohm
