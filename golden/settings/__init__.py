"""The settings file, as typed values. Only `[line]` is needed; every default follows from it."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, Self

from pydantic import Field, StrictBool, model_validator

from .backup import EarthFault, Overcurrent
from .bay import BreakerFailure, Reclose, Trip
from .clock import Clock
from .held import in_primary_ohms
from .inputs import CHANNELS, Inputs
from .line import Line
from .phasors import Phasors
from .protection import Pilot, Scheme, Supervision, Zones
from .substation import Goose, Stream
from .table import Table
from .waves import Waves

__all__ = ["CHANNELS", "Settings"]

SHORTEST_DELAY_MS, LONGEST_DELAY_MS = 0.02, 8
EQUIPMENT_DELAY_MS = 1
"""Room for multiplexers in a link whose delay is measured."""
LEAST_PICKUP = 1e-3
"""Of the full scale: 8 codes of 14 bits."""
OPENING_S = 0.1
"""From a trip until the relay knows that a sound breaker is open."""


class Settings(Table):
    """A line's settings, checked. They cannot be changed once they are made.

    Parameters:
        The tables of a settings file, which docs/settings.md lists, each as a dict. Only `line` is needed.

    Members:
        Each table, with its keys as attributes. A default that follows from the line is None there.

    >>> line = {"length_km": 100, "voltage_kv": 500, "frequency_hz": 60, "z1_ohm": [1.8, 33], "z0_ohm": [26, 105]}
    >>> settings = Settings(line=line, zones={"zone1_percent": 80})
    >>> settings.zones.zone1_percent, settings.zones.zone2_delay_s
    (80.0, 0.2)
    """

    line: Line
    inputs: Inputs = Inputs()
    zones: Zones = Zones()
    pilot: Pilot = Pilot()
    scheme: Scheme = Scheme()
    phasors: Phasors = Phasors()
    supervision: Supervision = Supervision()
    waves: Waves = Waves()
    clock: Clock = Clock()
    element: dict[str, StrictBool | float] = Field(default={})
    """The settings of the user's own element."""
    trip: Trip = Trip()
    reclose: Reclose = Reclose()
    breaker_failure: BreakerFailure = BreakerFailure()
    stream: Stream = Stream()
    goose: Goose = Goose()
    overcurrent: Overcurrent = Overcurrent()
    earth_fault: EarthFault = EarthFault()

    @model_validator(mode="after")
    def _check_pickups(self) -> Self:
        pickups = {
            "overcurrent.pickup_amps": self.overcurrent.pickup_amps,
            "overcurrent.instantaneous_amps": self.overcurrent.instantaneous_amps,
            "earth_fault.pickup_amps": self.earth_fault.pickup_amps,
        }
        most = self.full_scale_amps / math.sqrt(2)
        for key, amps in pickups.items():
            if amps is not None and not most * LEAST_PICKUP <= amps <= most:
                raise ValueError(
                    f"{key} is {amps:g}, and the converters measure {most * LEAST_PICKUP:.4g} to {most:.0f} A; "
                    "give primary amperes, or set inputs.current_full_scale_ka"
                )
        return self

    def __hash__(self) -> int:
        # A table of free keys has no hash of its own.
        return hash((self.line, self.scheme, self.phasors))

    @model_validator(mode="after")
    def _check_reclosing(self) -> Self:
        reclose, single = self.reclose, self.trip.poles == "single"
        if reclose.adaptive and not (single and reclose.dead_times_s and self.inputs.voltage_side == "line"):
            raise ValueError(
                'reclose.adaptive watches one open phase, so it needs trip.poles = "single", '
                'inputs.voltage_side = "line", and the longest wait in reclose.dead_times_s'
            )
        if reclose.adaptive and self.line.b0_siemens >= self.line.b1_siemens:
            raise ValueError("reclose.adaptive needs capacitance between the phases: line.b0 must be under line.b1")
        if single and reclose.dead_times_s and self.pole_open_s < self._one_shot_s:
            raise ValueError(f"trip.pole_open_s must be at least {self._one_shot_s:g}, or no pole could be reclosed")
        return self

    @property
    def _one_shot_s(self) -> float:
        return round(OPENING_S + self.reclose.dead_times_s[0] + self.reclose.close_pulse_s, 3)

    @property
    def pole_open_s(self) -> float:
        """As set; or else a slow first shot, or that of a recloser outside the relay."""
        return self.trip.pole_open_s or (self._one_shot_s + 2 * OPENING_S if self.reclose.dead_times_s else 1.5)

    @model_validator(mode="before")
    @classmethod
    def _read(cls, data: Any) -> Any:
        line = data.get("line") if isinstance(data, Mapping) else None
        if isinstance(line, Mapping) and line.get("impedances") == "secondary":
            return {**data, "line": in_primary_ohms(line, data.get("inputs"))}
        return data

    def doubts(self) -> Iterator[str]:
        """Values that may be right, but are more likely a slip."""
        yield from self.line.doubts()
        for key in ("zone1_percent", "zone2_percent", "zone3_percent", "reverse_percent"):
            if 0 < (reach := getattr(self.zones, key)) <= 4:
                yield f"{key} = {reach:g} reaches {reach:g}% of the line: for {reach:.0%}, write {100 * reach:g}."

    def for_simulation(self) -> Self:
        """Without what describes a user's records: simulated ones are primary, and in the relay's own order."""
        of_records = dict.fromkeys(("channels", "remote_channels", "units", "ct_ratio", "vt_ratio"))
        line = self.line.model_copy(update={"rotation": "ABC"})
        return self.model_copy(update={"inputs": self.inputs.model_copy(update=of_records), "line": line})

    def seen_from(self, end: int) -> Self:
        """One file serves both relays. This is what it means to the one at `end`: 0 is local, and 1 far."""
        return self.model_copy(update={"line": self.line.seen_from(end), "reclose": self.reclose.seen_from(end)})

    @property
    def full_scale_volts(self) -> float:
        """Room for a wave that doubles at an open end, on top of the peak."""
        given = self.inputs.voltage_full_scale_kv
        return 4 * self.line.base_volts if given is None else given * 1e3

    @property
    def full_scale_amps(self) -> float:
        """Room for a fully offset fault fed by a source of a sixth of the line's impedance.

        On a short line that would bury wave fronts in one code, so it stops at 180 times the surge current.
        """
        given = self.inputs.current_full_scale_ka
        line = self.line
        return min(12 * line.base_amps, 180 * line.surge_amps) if given is None else given * 1e3

    @property
    def link_delay_s(self) -> float:
        """As set, or else that of a fibre along the line."""
        given = self.pilot.delay_ms
        return max(self._fibre_delay_ms if given is None else given, SHORTEST_DELAY_MS) * 1e-3

    @property
    def link_delays_s(self) -> tuple[float, float]:
        """The shortest and the longest that the link may have. By default its route may be twice the line's length."""
        if self.pilot.delay_ms is not None:
            return self.link_delay_s, self.link_delay_s
        longest_ms = self.pilot.longest_delay_ms or min(2e3 * self.link_delay_s + EQUIPMENT_DELAY_MS, LONGEST_DELAY_MS)
        return 0, longest_ms * 1e-3

    def with_known_delay(self) -> Self:
        """For a simulated link, whose delay is just `link_delay_s`."""
        if self.pilot.delay_ms is not None:
            return self
        return self.model_copy(update={"pilot": self.pilot.model_copy(update={"delay_ms": self._fibre_delay_ms})})

    @property
    def _fibre_delay_ms(self) -> float:
        return 0.1 + 0.005 * self.line.length_km

    @property
    def current_step_amps(self) -> float:
        """The least sudden change that counts: well under the weakest fault's front, and over three 14-bit codes."""
        given, line = self.supervision.current_step_amps, self.line
        weakest = min(0.06 * line.surge_amps, 0.015 * line.base_amps)
        return max(weakest, 3 * self.full_scale_amps / 2**13) if given is None else given
