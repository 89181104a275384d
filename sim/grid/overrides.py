"""Changes a scenario's values by their dotted paths, for sweeps."""

import copy
import difflib
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from ...golden.errors import InputError
from ...golden.settings import Settings
from .events import ENDS
from .scenario import Scenario

# Two ways to say one thing: setting either drops the other.
_PAIRS = (("distance_km", "distance_percent"), ("source_ratio", "source_z1_ohm"), ("mva", "impedance_percent"))
_RIVALS = dict(_PAIRS) | {second: first for first, second in _PAIRS}


def _tables(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from _tables(part)


def _fields(annotation: Any, data: dict[str, Any]) -> dict[str, Any]:
    """The keys that a table may have, with their pydantic fields. Events are told apart by their kind."""
    return {
        field.alias or name: field
        for table in _tables(annotation)
        if "kind" not in table.model_fields or table.model_fields["kind"].default == data.get("kind")
        for name, field in table.model_fields.items()
    }


def _set(data: dict[str, Any], path: str, value: Any) -> None:
    keys = path.split(".")
    here: Any = data
    annotation: Any = Scenario
    for depth, key in enumerate(keys):
        parent, last = ".".join(keys[:depth]) or "a scenario", depth == len(keys) - 1
        if isinstance(here, list):
            if not (key.isdecimal() and int(key) < len(here)):
                raise InputError(f"{path}: {parent} has no entry {key!r}; it has {len(here)}, numbered from 0")
            slot: Any = int(key)
        else:
            fields = _fields(annotation, here) if isinstance(here, dict) else {}
            if not fields:
                raise InputError(f"{path}: {parent} is one value; set it whole")
            if key not in fields:
                near = difflib.get_close_matches(key, fields, n=1)
                mend = f"did you mean {near[0]!r}?" if near else f"it has {', '.join(fields)}"
                raise InputError(f"{path}: {parent} has no key {key!r}; {mend}")
            slot, default = key, fields[key].default
            annotation = Settings if (depth, key) == (0, "settings") else fields[key].annotation
            if last and value is not None:
                here.pop(_RIVALS.get(key), None)
            elif not last and here.get(key) is None:
                here[key] = list(default) if isinstance(default, tuple) else {}
        if last:
            here[slot] = copy.deepcopy(value)
            return
        if isinstance(here[slot], tuple):
            here[slot] = list(here[slot])
        here = here[slot]


def override(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """A copy with some values changed, and checked again. `both.KEY` stands for `local.KEY` and `remote.KEY`.

    >>> override(scenario, {"events.0.distance_km": 80, "settings.zones.zone1_percent": 90})  # doctest: +SKIP
    """
    data = scenario.model_dump(mode="json", by_alias=True, exclude_unset=True)
    for path, value in values.items():
        first, dot, rest = path.partition(".")
        for name in ENDS if first == "both" else (first,):
            _set(data, name + dot + rest, value)
    try:
        return Scenario.model_validate(data)
    except ValidationError as error:
        problem = error.errors()[0]
        # After an event's number, pydantic names its kind, which is no part of the path.
        keys = [str(key) for depth, key in enumerate(problem["loc"]) if (depth, problem["loc"][0]) != (2, "events")]
        message = problem["msg"].removeprefix("Value error, ")
        if not isinstance(problem["input"], dict):
            message += f", not {problem['input']!r}"
        raise InputError(f"{'.'.join(keys)}: {message}" if keys else message) from None
