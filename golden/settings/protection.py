"""The zones, the link, the supervision, and which elements may trip."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from .table import NonNegative, Positive, Table

Element = Literal[
    "wave_differential",
    "current_differential",
    "backup_differential",
    "fast_zone1",
    "zone1",
    "switch_onto_fault",
    "permissive",
    "hybrid",
    "wave_double",
    "wave_single",
    "zone2",
    "earth_differential",
    "negative_differential",
    "user",
]

SCHEMES: dict[str, tuple[Element, ...]] = {
    "default": tuple(
        name for name in get_args(Element) if name not in ("hybrid", "wave_double", "wave_single", "user")
    ),
    "liang": ("zone1", "zone2"),
    "sidhu_single": ("wave_single",),
    "sidhu_double": ("wave_double",),
    "hybrid": ("hybrid",),
}


class Equivalent(Table):
    """The two-port equivalent from which the adaptive boundary is computed (Liang, section 4.6)."""

    local_source_ohm: tuple[NonNegative, Positive]
    remote_source_ohm: tuple[NonNegative, Positive]
    zero_sequence_ratio: Positive = 1
    load_angle_deg: Annotated[float, Field(ge=-60, le=60)] = 0


class Zones(Table):
    zone1_percent: Annotated[float, Field(ge=0, le=100)] = 85
    zone2_percent: Annotated[float, Field(ge=0, le=400)] = 150
    zone2_delay_s: Annotated[float, Field(ge=0, le=10)] = 0.2
    zone3_percent: Annotated[float, Field(ge=0, le=600)] = 0
    zone3_delay_s: Annotated[float, Field(ge=0.1, le=10)] = 1
    reverse_percent: Annotated[float, Field(ge=0, le=400)] = 0
    reverse_delay_s: Annotated[float, Field(ge=0.1, le=10)] = 0.5
    counts: Annotated[int, Field(ge=1, le=64)] = 4
    minimum_amps: Positive | None = None
    characteristic: Literal["mho", "quadrilateral", "compensated", "adaptive"] = "mho"
    fault_resistance_ohm: Annotated[float, Field(gt=0, le=500)] = 50
    equivalent: Equivalent | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.characteristic == "adaptive" and self.equivalent is None:
            raise ValueError("the adaptive boundary needs [zones.equivalent], with the source impedance at each end")
        return self


class Pilot(Table):
    delay_ms: Annotated[float, Field(ge=0, le=8)] | None = None
    """One way. Without it, a board measures the delay, and takes the link to be symmetric."""
    longest_delay_ms: Annotated[float, Field(ge=0.02, le=8)] | None = None
    """The most that a measured delay may be."""
    pickup_amps: Positive | None = None
    channel: Annotated[int, Field(ge=0, le=255)] = 0
    """Both ends share it, and no other line's relays do."""


class Supervision(Table):
    voltage_step_percent: Annotated[float, Field(ge=0.1, le=20)] = 1
    current_step_amps: Positive | None = None
    open_pole_amps: Positive | None = None
    dead_line: Literal["voltage", "current"] = "voltage"
    load_angle_deg: Annotated[float, Field(ge=0, le=60)] = 35
    detail_percent: Annotated[float, Field(ge=0.01, le=20)] = 0.2
    sample_rate_hz: Annotated[float, Field(ge=100)] = 1e6
    """Of the source, where its samples are interpolated up to the core's rate. No element trips on one of them."""


class Scheme(Table):
    name: Literal["default", "liang", "sidhu_single", "sidhu_double", "hybrid"] = "default"
    elements: tuple[Element, ...] | None = None
    """In place of the scheme's own."""

    @property
    def supervised(self) -> bool:
        """The papers' zones are bare mho circles."""
        return self.name not in ("liang", "hybrid")

    @property
    def tripping(self) -> tuple[Element, ...]:
        return SCHEMES[self.name] if self.elements is None else self.elements
