"""A power system and what happens in it, as typed values."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationError, model_validator

from ...golden.settings import Settings
from ...golden.settings.line import Line
from ...golden.settings.table import Table
from .equipment import End, Recorder, SecondCircuit
from .events import AnyEvent, Breaker, Degrees, Located
from .keys import fields_of, suggestion
from .lines import as_simulated, conductors


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    result = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, dict) and isinstance(base.get(key), dict)
        result[key] = _merged(base[key], value) if nested else value
    return result


def _problem(place: tuple[str | int, ...], message: str) -> Any:
    """A mistake in pydantic's form, so that a reader of files can find its line."""
    return {"type": "value_error", "loc": place, "input": {}, "ctx": {"error": ValueError(message)}}


def _setting_problem(problem: Any) -> Any:
    place = ("settings", *problem["loc"])
    if problem["type"] != "extra_forbidden":
        return {**problem, "loc": place}
    fields = fields_of(Settings)
    for key in problem["loc"][:-1]:
        fields = fields_of(fields[key].annotation) if key in fields else fields
    return _problem(place, f"not a known key; {suggestion(place[-1], fields)}")


class System(Table):
    """A scenario's values and their checks, which are all that the network and the truth are made from."""

    model_config = Table.model_config | {"serialize_by_alias": True}

    description: str = ""
    duration_s: Annotated[float, Field(ge=1e-4, le=1e6)] = 0.16
    load_angle_deg: Degrees = 10
    line: Line
    asymmetry_percent: Annotated[float, Field(ge=0, le=30)] = 0
    local: End = End()
    remote: End = End()
    second_circuit: SecondCircuit | None = None
    recorder: Recorder = Recorder()
    # `[settings]` in a file. It stays a plain table, so that defaults keep following the line.
    setting_overrides: dict[str, Any] = Field(default_factory=dict, alias="settings")
    events: Annotated[tuple[AnyEvent, ...], Field(max_length=64)] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        conductors(as_simulated(self.line), self.second_circuit)
        problems = []
        if self.line.rotation != "ABC":
            problems.append(_problem(("line", "rotation"), "the simulator's phases turn A, B, C; leave it out"))
        for index, event in enumerate(self.events):
            try:
                self._check_event(event)
            except ValueError as error:
                problems.append(_problem(("events", index), str(error)))
        try:
            self.settings()
        except ValidationError as error:
            problems += map(_setting_problem, error.errors())
        if problems:
            raise ValidationError.from_exception_data("Scenario", problems)
        return self

    def _check_event(self, event: AnyEvent) -> None:
        if event.at_s >= self.duration_s:
            raise ValueError(f"at_s is {event.at_s:g}, but the scenario ends at {self.duration_s:g}; raise duration_s")
        if isinstance(event, Located | Breaker) and event.place == "second_circuit" and self.second_circuit is None:
            raise ValueError("there is no second circuit; add a [second_circuit] table, which may be empty")
        if not isinstance(event, Located):
            return
        side, _, what = event.place.partition("_")
        if what == "neighbour" and event.neighbour >= len(self.end(side).neighbours_km):
            raise ValueError(f"{side}.neighbours_km has no entry {event.neighbour} (they count from 0); add one")
        if what != "bus" and (event.distance_km or 0) > self.length_km(event):
            raise ValueError(f"distance_km is {event.distance_km:g}, past the end at {self.length_km(event):g} km")

    def end(self, name: str) -> End:
        return {"local": self.local, "remote": self.remote}[name]

    def length_km(self, event: Located) -> float:
        """The length of the circuit that an event is on; 0 for a bus."""
        side, _, what = event.place.partition("_")
        if what == "neighbour":
            return self.end(side).neighbours_km[event.neighbour]
        return 0.0 if what == "bus" else self.line.length_km

    def distance_km(self, event: Located) -> float:
        """How far along its circuit an event is, to the nearest metre."""
        length_km = self.length_km(event)
        percent = 50 if event.distance_percent is None else event.distance_percent
        km = length_km * percent / 100 if event.distance_km is None else event.distance_km
        return length_km if km > length_km - 5e-4 else round(km, 3)

    def settings(self) -> Settings:
        """Relay settings that are true to the simulated line, under whatever `[settings]` changes."""
        cvt = "cvt" in (self.local.voltage_sensor, self.remote.voltage_sensor)
        line = as_simulated(self.line)
        true = {
            "line": line.model_dump(exclude=None if line.series_capacitors else {"series_capacitors"}),
            "inputs": {"voltage_sensor": "cvt" if cvt else "wideband"},
            "pilot": {"delay_ms": round(Settings(line=line).link_delay_s * 1e3, 6)},
        }
        return Settings.model_validate(_merged(true, self.setting_overrides))
