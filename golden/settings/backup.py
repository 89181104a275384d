"""Overcurrent (50/51) and directional earth fault (67N). Currents are primary, rms."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .table import Positive, Table

CURVES = {
    "iec_standard": (0.14, 0.02, 0),
    "iec_very": (13.5, 1, 0),
    "iec_extremely": (80, 2, 0),
    "iec_long": (120, 1, 0),
    "ieee_moderately": (0.0515, 0.02, 0.114),
    "ieee_very": (19.61, 2, 0.491),
    "ieee_extremely": (28.2, 2, 0.1217),
    "definite": (0, 1, 1),
}
"""k, alpha and c of IEC 60255-151 and IEEE C37.112. At M times pickup, a curve takes k / (M ** alpha - 1) + c."""
Curve = Literal[
    "iec_standard",
    "iec_very",
    "iec_extremely",
    "iec_long",
    "ieee_moderately",
    "ieee_very",
    "ieee_extremely",
    "definite",
]
LAST_MULTIPLE = 20
"""Above this, a curve's time is definite."""
LONGEST_S = 20
"""At LAST_MULTIPLE."""


class Timed(Table):
    pickup_amps: Positive | None = None
    curve: Curve = "iec_standard"
    time_multiplier: Annotated[float, Field(ge=0.01, le=20)] = 1
    """For the definite curve, it is the delay in seconds."""

    def time_s(self, multiple: float) -> float:
        k, alpha, c = CURVES[self.curve]
        return float(self.time_multiplier * (k / (multiple**alpha - 1) + c))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.pickup_amps is None and (self.curve, self.time_multiplier) != ("iec_standard", 1):
            raise ValueError("a curve needs its pickup_amps")
        if (time_s := self.time_s(LAST_MULTIPLE)) > LONGEST_S:
            raise ValueError(
                f"time_multiplier gives {time_s:.3g} s at {LAST_MULTIPLE} times pickup; the most is {LONGEST_S} s"
            )
        return self


class Overcurrent(Timed):
    instantaneous_amps: Positive | None = None
    only_without_voltage: bool = False
    """Both stages stand in for the zones, and are off while those have their voltages."""


class EarthFault(Timed):
    """Its current is the sum of the three phases'."""

    direction: Literal["negative_sequence", "zero_sequence", "none"] = "negative_sequence"
    without_voltage: Literal["block", "trip"] = "block"
