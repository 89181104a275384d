"""Tripping by the pole, reclosing (79) and breaker failure (50BF). Currents are primary, rms."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from .table import Positive, Table

MOST_SHOTS = 4
Seconds = Annotated[float, Field(ge=0.05, le=60)]


class Trip(Table):
    poles: Literal["three", "single"] = "three"
    pole_open_s: Annotated[float, Field(ge=0.1, le=65)] | None = None
    """One pole that is open for longer trips the other two."""


class Reclose(Table):
    dead_times_s: Annotated[tuple[Seconds, ...], Field(max_length=MOST_SHOTS)] = ()
    reclaim_s: Seconds = 10
    close_pulse_s: Annotated[float, Field(ge=0.05, le=2)] = 0.2
    three_pole: bool = True
    """Whether a trip of three poles is reclosed."""
    adaptive: bool = False
    """One pole closes once its arc is out, and never if the arc outlasts the first dead time."""
    check: Literal["voltage", "synchronism", "none"] = "voltage"
    wait_s: Seconds = 2
    """For that check, after a three-pole dead time."""
    angle_deg: Annotated[float, Field(ge=5, le=60)] = 30
    slip_hz: Annotated[float, Field(ge=0.02, le=2)] = 0.25
    leader: Literal["both", "local", "remote"] = "both"
    """Which end may close onto a dead line."""

    def seen_from(self, end: int) -> Self:
        swapped = {"local": "remote", "remote": "local"}.get(self.leader, self.leader)
        return self.model_copy(update={"leader": swapped}) if end else self


class BreakerFailure(Table):
    delay_s: Annotated[float, Field(ge=0.03, le=1)] | None = None
    retrip_s: Annotated[float, Field(ge=0, le=1)] | None = None
    pickup_amps: Positive | None = None
    contacts: bool = False
    """Whether a pole whose contact shows it closed has failed, though it carries no current."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.retrip_s is not None and (self.delay_s is None or self.retrip_s >= self.delay_s):
            raise ValueError("retrip_s needs a delay_s that is longer")
        return self
