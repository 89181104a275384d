"""On an ACB grid the relay is fed phase C on its B inputs. Here its result gets the grid's own letters back."""

from dataclasses import replace
from typing import Any

from .result import Result

_LETTERED = ("fault_type", "trip_poles")


def lettered(result: Result) -> Result:
    """Its evidence keeps the relay's letters."""
    line = result.evidence.settings.line

    def named(found: Any) -> Any:
        changes = {key: line.lettered(name) for key in _LETTERED if (name := getattr(found, key, None))}
        faults = {"faults": list(map(named, found.faults))} if hasattr(found, "faults") else {}
        return replace(found, **changes, **faults)

    if line.rotation == "ABC":
        return result
    return replace(named(result), events=[event._replace(name=line.lettered(event.name)) for event in result.events])
