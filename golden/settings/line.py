"""The protected line, and the quantities that follow from it."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from .table import NonNegative, Positive, Table

LIGHT_KM_S = 299_792.458
OVERHEAD_SPEED_KM_S = 297_000.0


MOST_COMPENSATION = 2.0
"""Of the line's reactance. Most banks cancel 25 to 75%; one that also serves the next line may pass 100%."""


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

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.frequency_hz not in (50, 60):
            raise ValueError(f"frequency_hz is {self.frequency_hz:g}; it must be 50 or 60")
        if not 0.02 <= self.z1.imag / self.length_km <= 3:
            raise ValueError(
                f"z1_ohm gives {self.z1.imag / self.length_km:.3g} ohm/km of reactance, which no line has; "
                "write [R, X] in primary ohms for the whole line"
            )
        if self.z1.real > 3 * self.z1.imag:
            raise ValueError("z1_ohm has far more resistance than reactance; write it as [R, X]")
        if not 0.2 <= abs(self.z0) / abs(self.z1) <= 10:
            raise ValueError("z0_ohm must be 0.2 to 10 times z1_ohm; write [R, X] in primary ohms for the whole line")
        if not 10 <= self.surge_ohm <= 2000:
            raise ValueError(
                f"z1_ohm and b1_microsiemens give a surge impedance of {self.surge_ohm:.3g} ohm, which no line has; "
                "give both for the whole line"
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
        return self

    def seen_from(self, end: int) -> Self:
        """With its places counted from this end: 0 is the local one, and 1 the far one."""
        if not (end and self.series_capacitors):
            return self
        banks = (SeriesCapacitor(km=self.length_km - bank.km, ohm=bank.ohm) for bank in self.series_capacitors[::-1])
        return self.model_copy(update={"series_capacitors": tuple(banks)})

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
