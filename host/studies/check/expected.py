"""What a case must give, and where a result departs from that."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ....golden.settings.table import NonNegative, Positive, Table
from ...replay import Result

NONE = "none"
FaultType = Literal["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC", "none"]
_USUAL_TOLERANCE = 0.02
"""Of the line's length: what an impedance locator with good data achieves."""


def listed(value: Any) -> tuple[Any, ...]:
    return () if value is None else value if isinstance(value, tuple) else (value,)


class Expected(Table):
    """Named as the keys of `replay --json`. Where a list is given for one value, any of its members will do."""

    trip: bool | None = None
    trip_after_s: NonNegative | None = None
    trip_by_s: Positive | None = None
    trip_poles: Literal["A", "B", "C", "ABC"] | None = None
    element: str | Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    fault_type: FaultType | Annotated[tuple[FaultType, ...], Field(min_length=1)] | None = None
    distance_km: float | Literal["none"] | None = None
    within_km: Positive | None = None
    events: tuple[str, ...] = ()
    no_events: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if all(getattr(self, key) in (None, ()) for key in Expected.model_fields):
            raise ValueError("expects nothing; add at least trip = true, or trip = false")
        if self.within_km is not None and not isinstance(self.distance_km, float):
            raise ValueError("within_km needs a distance_km")
        of_a_trip = (self.trip_after_s, self.trip_by_s, self.trip_poles, self.element)
        if self.trip is False and any(value is not None for value in of_a_trip):
            raise ValueError("describes a trip, but has trip = false; remove one of them")
        if self.trip_by_s is not None and (self.trip_after_s or 0) >= self.trip_by_s:
            raise ValueError("trip_after_s must come before trip_by_s")
        return self

    def departures(self, result: Result) -> Iterator[str]:
        """Each starts with the result's key."""
        for key in ("trip", "trip_poles", "element", "fault_type"):
            found, wanted = getattr(result, key), listed(getattr(self, key))
            if wanted and (NONE if found is None else found) not in wanted:
                yield f"{key} is {_text(found)}, and should be {' or '.join(map(_text, wanted))}"
        time_s = result.trip_time_s
        if self.trip_after_s is not None and (time_s is None or time_s < self.trip_after_s):
            yield f"trip_time_s is {_text(time_s)}, and should be {self.trip_after_s:g} or later"
        if self.trip_by_s is not None and (time_s is None or time_s > self.trip_by_s):
            yield f"trip_time_s is {_text(time_s)}, and should be {self.trip_by_s:g} or sooner"
        yield from self._distance(result)
        first_s = {event.name: event.time_s for event in reversed(result.events)}
        yield from (f"events lack {name}" for name in self.events if name not in first_s)
        yield from (f"events have {name}, at {first_s[name]:.6f} s" for name in self.no_events if name in first_s)

    def _distance(self, result: Result) -> Iterator[str]:
        found, wanted = result.distance_km, self.distance_km
        if isinstance(wanted, float):
            within_km = self.within_km or _USUAL_TOLERANCE * result.evidence.settings.line.length_km
            if found is None or abs(found - wanted) > within_km:
                yield f"distance_km is {_text(found)}, and should be within {within_km:g} of {wanted:g}"
        elif wanted and found is not None:
            yield f"distance_km is {_text(found)}, and should be {NONE}"


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
