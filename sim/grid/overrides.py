"""Changes a scenario's values by their dotted paths, for sweeps."""

import copy
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError

from ...golden.errors import InputError
from ...golden.settings import Settings
from .events import ENDS
from .keys import fields_of, suggestion
from .scenario import Scenario

# Two ways to say one thing: setting either drops the other.
_PAIRS = (("distance_km", "distance_percent"), ("source_ratio", "source_z1_ohm"), ("mva", "impedance_percent"))
_RIVALS = dict(_PAIRS) | {second: first for first, second in _PAIRS}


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
        elif parent == "settings.element":
            slot = key
        else:
            fields = fields_of(annotation, here.get("kind")) if isinstance(here, dict) else {}
            if not fields:
                raise InputError(f"{path}: {parent} is one value; set it whole")
            if key not in fields:
                raise InputError(f"{path}: {parent} has no key {key!r}; {suggestion(key, fields)}")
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

    For example, `override(scenario, {"events.0.distance_km": 80, "settings.zones.zone1_percent": 90})`.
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
        if problem["type"] == "extra_forbidden":
            message = "not a known key"
        elif not isinstance(problem["input"], dict):
            message += f", not {problem['input']!r}"
        raise InputError(f"{'.'.join(keys)}: {message}" if keys else message) from None
