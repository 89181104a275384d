"""A study file, as typed values."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ....golden.settings.protection import Element
from ....golden.settings.table import NonNegative, Positive, Table
from .drawn import KINDS

MOST_CASES = 100_000


def dotted(table: Mapping[str, Any], leaf_keys: tuple[str, ...] = (), prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads `a.b = 1` as nested tables; this gives the path back. A table with one of `leaf_keys` is a value."""
    for key, value in table.items():
        if isinstance(value, Mapping) and value and not any(name in value for name in leaf_keys):
            yield from dotted(value, leaf_keys, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _steps(path: str, axis: Any) -> list[Any]:
    if isinstance(axis, list) and axis:
        return axis
    if not (isinstance(axis, dict) and set(axis) == {"from", "to", "step"} and all(map(_is_number, axis.values()))):
        raise ValueError(f"{path} needs a list of values, or {{from = 0, to = 90, step = 30}}")
    first, last, step = axis["from"], axis["to"], axis["step"]
    if step <= 0 or last < first:
        raise ValueError(f"{path} needs a step above 0, and `from` no larger than `to`")
    if (last - first) / step >= MOST_CASES:
        raise ValueError(f"{path} has more values than the {MOST_CASES:,} cases of a study; take a longer step")
    return [round(first + step * n, 12) for n in range(math.floor((last - first) / step + 1e-9) + 1)]


def _check_spread(path: str, spread: Any) -> None:
    if isinstance(spread, list) and spread:
        return
    bounded = isinstance(spread, dict) and _is_number(spread.get("min")) and _is_number(spread.get("max"))
    if not (bounded and set(spread) <= {"min", "max", "log"} and isinstance(spread.get("log", False), bool)):
        raise ValueError(f"{path} needs a list to choose from, or {{min = 1, max = 100}}, which may add log = true")
    if spread["min"] > spread["max"]:
        raise ValueError(f"{path} has a min above its max; swap them")
    if spread.get("log") and spread["min"] <= 0:
        raise ValueError(f"{path} has log = true, which needs a min above 0")


class Method(Table):
    """How each case is run and judged."""

    relays: Literal["both", "local"] = "both"
    closed_loop: bool = False
    watch_ms: Positive | None = None
    after_trip_ms: NonNegative | None = None
    after_close_ms: NonNegative | None = None
    ends_in: Literal["service", "lockout"] | None = None
    closes: Annotated[int, Field(ge=0)] | None = None
    expect: Literal["auto", "trip", "no_trip", "either"] = "auto"
    limit_ms: Positive | None = None
    selective: bool = False
    phasors: bool = False


class Sweep(Method):
    """Its cases are every variant, at every point of the grid, with each of the random draws."""

    name: str = ""
    scenario: str | None = None
    kind: str | None = None
    fixed: dict[str, Any] = Field(default_factory=dict, alias="set")
    variants: dict[str, dict[str, Any]] = Field(default_factory=dict)
    grid: dict[str, Any] = Field(default_factory=dict)
    random: dict[str, Any] = Field(default_factory=dict)
    draws: Annotated[int, Field(ge=1)] | None = None
    seed: Annotated[int, Field(ge=0)] = 0

    @field_validator("kind")
    @classmethod
    def _known(cls, kind: str | None) -> str | None:
        if kind is not None and kind not in KINDS:
            raise ValueError(f"there is no kind {kind!r}; choose from {', '.join(KINDS)}")
        return kind

    @field_validator("fixed")
    @classmethod
    def _fixed_paths(cls, table: dict[str, Any]) -> dict[str, Any]:
        return dict(dotted(table))

    @field_validator("variants")
    @classmethod
    def _variant_paths(cls, variants: dict[str, Any]) -> dict[str, Any]:
        return {name: dict(dotted(table)) for name, table in variants.items()}

    @field_validator("grid")
    @classmethod
    def _axes(cls, table: dict[str, Any]) -> dict[str, Any]:
        return {path: _steps(path, axis) for path, axis in dotted(table, ("from", "to", "step"))}

    @field_validator("random")
    @classmethod
    def _spreads(cls, table: dict[str, Any]) -> dict[str, Any]:
        spreads = dict(dotted(table, ("min", "max", "log")))
        for path, spread in spreads.items():
            _check_spread(path, spread)
        return spreads

    @property
    def size(self) -> int:
        return max(len(self.variants), 1) * math.prod(map(len, self.grid.values())) * (self.draws or 1)


class StudyFile(Sweep):
    """Its own keys are one sweep; or, if it has `[[sweep]]` tables, what those start from."""

    description: str = ""
    group_by: tuple[str, ...] = ()
    elements: tuple[Element, ...] = ()
    sweep: Annotated[tuple[Sweep, ...], Field(max_length=200)] = ()

    def sweeps(self) -> list[Sweep]:
        shared = {name: getattr(self, name) for name in Sweep.model_fields}
        found = []
        for number, own in enumerate(self.sweep or [Sweep()], 1):
            keys = shared | {name: getattr(own, name) for name in own.model_fields_set}
            keys["name"] = own.name or own.kind or (f"sweep {number}" if self.sweep else "")
            # Whichever way a sweep gives a path a value, that replaces the way in which the study does.
            taken = {*own.fixed, *own.grid, *own.random}
            for table in ("fixed", "grid", "random"):
                keys[table] = {path: v for path, v in shared[table].items() if path not in taken} | getattr(own, table)
            found.append(own.model_copy(update=keys))
        return found

    def redrawn(self, seed: int | None, most: int | None) -> Self:
        """With this seed for every sweep, and at most so many draws in each. None changes nothing."""

        def changes(table: Sweep) -> dict[str, Any]:
            seeded = {"seed": seed} if seed is not None and (table is self or "seed" in table.model_fields_set) else {}
            return seeded | ({"draws": min(table.draws, most)} if table.draws and most else {})

        own = {"sweep": tuple(one.model_copy(update=changes(one)) for one in self.sweep)} if self.sweep else {}
        return self.model_copy(update=changes(self) | own)

    @model_validator(mode="after")
    def _check(self) -> Self:
        sweeps = self.sweeps()
        for sweep in sweeps:
            where = f"in {sweep.name!r}, " if sweep.name else ""
            if sweep.kind is not None and (sweep.scenario is not None or sweep.draws is None):
                raise ValueError(f"{where}a kind draws its own scenarios; give it draws, and no scenario")
            if sweep.scenario is None and sweep.kind is None:
                raise ValueError(
                    f'{where}scenario is missing; add a file or a built-in name, as in scenario = "example"'
                )
            if bool(sweep.random or sweep.kind) != (sweep.draws is not None):
                raise ValueError(f"{where}draws and [random] go together: how many cases to draw, and from what")
            if not sweep.closed_loop and (sweep.ends_in, sweep.closes, sweep.after_close_ms) != (None,) * 3:
                raise ValueError(f"{where}ends_in, closes and after_close_ms need closed_loop = true")
            varied = {path for table in sweep.variants.values() for path in table}
            paths = [*varied, *sweep.grid, *sweep.random]
            if twice := [path for path in paths if paths.count(path) > 1]:
                raise ValueError(f"{where}{twice[0]} is swept in two ways; keep one")
        if len({sweep.name for sweep in sweeps}) < len(sweeps):
            raise ValueError("two sweeps have the same name; give each its own")
        for path in self.group_by:
            if not any(path in sweep.grid or isinstance(sweep.random.get(path), list) for sweep in sweeps):
                raise ValueError(f"group_by names {path}, which no sweep takes from a list; name one that does")
        if (size := sum(sweep.size for sweep in sweeps)) > MOST_CASES:
            count = f"{size:,}" if size < 10**15 else "more than 10^15"
            raise ValueError(f"it has {count} cases, and a study holds {MOST_CASES:,}; sweep fewer values, or split it")
        return self
