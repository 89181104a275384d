"""The tables of a scenario that describe plant: each end, the second circuit and the recorders."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...golden.settings.table import NonNegative, Table
from .events import Phases, one_of

Impedance = tuple[Annotated[float, Field(ge=0, le=1e6)], Annotated[float, Field(ge=1e-3, le=1e6)]]
Remanence = Annotated[float, Field(ge=-95, le=95)]
RatioError = Annotated[float, Field(ge=-50, le=50)]
Bandwidth = Annotated[float, Field(ge=0, le=10_000)]


class Cvt(Table):
    """A capacitor voltage transformer. Its transient grows with its capacitors' reactance, in percent of its burden."""

    reactance_percent: Annotated[float, Field(ge=1, le=50)] = 10
    suppression: Literal["passive", "active"] = "passive"
    stray_percent: Annotated[float, Field(ge=0, le=100)] = 5


class Ct(Table):
    """Current transformers that saturate. The knee is in secondary rms volts; the burden includes the winding."""

    ratio: Annotated[float, Field(ge=1, le=1e5)] = 400
    knee_volts: Annotated[float, Field(ge=1, le=1e5)] = 400
    burden_ohm: Annotated[float, Field(ge=0.01, le=1000)] = 4
    remanence_percent: tuple[Remanence, Remanence, Remanence] = (0, 0, 0)


class End(Table):
    """One end of the line: the system behind its bus, and its instrument transformers."""

    source_ratio: Annotated[float, Field(ge=0.001, le=1e4)] | None = None
    source_z1_ohm: Impedance | None = None
    source_z0_ohm: Impedance | None = None
    source_voltage_percent: Annotated[float, Field(ge=0, le=200)] = 100
    source_damping: Annotated[float, Field(ge=5, le=1e9)] = 200
    bus_nanofarads: Annotated[float, Field(ge=0, le=1e5)] = 5
    neighbours_km: Annotated[tuple[Annotated[float, Field(ge=1, le=600)], ...], Field(max_length=8)] = ()
    # A shunt reactor on the line, inside the current transformers, and the reactor from its star point to earth.
    reactor_mvar: Annotated[float, Field(ge=0, le=5000)] = 0
    reactor_neutral_ohm: Annotated[float, Field(ge=0, le=1e5)] = 0
    # In closed loop: from the relay's trip until the contacts part.
    breaker_ms: Annotated[float, Field(ge=1, le=1000)] = 33
    close_ms: Annotated[float, Field(ge=1, le=1000)] = 60
    # Whether the relay is given the breaker's 52a contacts.
    contacts: bool = False
    # These do not open for the relay. With `stuck_coil` only the first trip coil has failed, and a retrip opens them.
    stuck_poles: Phases | None = None
    stuck_coil: bool = False

    voltage_sensor: Literal["wideband", "cvt"] = "wideband"
    voltage_side: Literal["line", "bus"] = "line"
    cvt: Cvt = Cvt()
    ct: Ct | None = None
    voltage_bandwidth_khz: Bandwidth = 400
    current_bandwidth_khz: Bandwidth = 200
    ratio_error_percent: Annotated[tuple[RatioError, ...], Field(min_length=6, max_length=6)] = (0,) * 6

    @model_validator(mode="after")
    def _check(self) -> Self:
        one_of(self, "source_ratio", "source_z1_ohm")
        if self.stuck_coil and self.stuck_poles is None:
            raise ValueError("stuck_coil needs stuck_poles, the poles whose first trip coil has failed")
        for key in ("voltage_bandwidth_khz", "current_bandwidth_khz"):
            if 0 < getattr(self, key) < 0.1:
                raise ValueError(f"{key} must be at least 0.1, or 0 for no limit")
        return self

    def source_ohm(self, line_ohm: complex) -> tuple[complex, complex]:
        """Positive- and zero-sequence impedance of everything behind the bus, neighbours included."""
        if self.source_z1_ohm is not None:
            z1 = complex(*self.source_z1_ohm)
        else:
            x_over_r_15 = complex(1, 15) / abs(complex(1, 15))
            z1 = (self.source_ratio or 0.5) * abs(line_ohm) * x_over_r_15
        return z1, 1.2 * z1 if self.source_z0_ohm is None else complex(*self.source_z0_ohm)


class SecondCircuit(Table):
    """A twin of the line between the same buses, coupled to it in the zero sequence. Values are for the whole line."""

    z0m_ohm: tuple[NonNegative, NonNegative] | None = None
    b0m_microsiemens: NonNegative | None = None


class Recorder(Table):
    """What samples both ends. Noise is the rms of each sample; that of voltages is in percent of the nominal peak."""

    rate_hz: Annotated[float, Field(ge=200, le=1e6)] = 1e6
    anti_alias_percent: Annotated[float, Field(ge=0, le=50)] = 35
    voltage_noise_percent: Annotated[float, Field(ge=0, le=100)] = 0.025
    current_noise_amps: Annotated[float, Field(ge=0, le=1e6)] = 2
    seed: Annotated[int, Field(ge=0)] = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if 0 < self.anti_alias_percent < 1:
            raise ValueError("anti_alias_percent is in percent of rate_hz: at least 1, or 0 for no filter")
        return self
