"""A study with its scenarios read, and its cases by number."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from ....golden.errors import InputError
from ....golden.formats import OwnElement
from ....sim import scenarios
from ....sim.grid import Scenario, override
from ...files import load_toml
from ...files.text import AnyPath
from ..simulate import load_scenario
from . import drawn
from .file import Method, StudyFile, Sweep

BUILT_IN = Path(__file__).with_name("builtin")
LONGEST_CASE_S = 60
CHECKED_VALUES = 40


def names() -> list[str]:
    """The built-in studies."""
    return sorted(file.stem for file in BUILT_IN.glob("*.toml"))


@dataclass(frozen=True)
class Case:
    """All that a worker needs. `changes` are laid over `base` in order, and `swept` are those that get a column."""

    number: int
    sweep: str
    variant: str
    swept: dict[str, Any]
    changes: dict[str, Any]
    base: Scenario
    method: Method
    kind: str | None = None
    """Of which `base` was drawn."""
    element: OwnElement | None = None

    def scenario(self) -> Scenario:
        scenario = override(self.base, self.changes)
        length_s = scenario.duration_s
        if self.method.watch_ms is not None:
            length_s = max((event.at_s for event in scenario.events), default=0) + self.method.watch_ms / 1e3
        if length_s > LONGEST_CASE_S:
            raise InputError(f"it lasts {length_s:g} s, and a case may last {LONGEST_CASE_S}; shorten it")
        return scenario


def _draw(spread: Any, key: str) -> Any:
    # Each value has a generator of its own, so that none depends on the other paths or on the number of draws.
    share = random.Random(key).random()
    if isinstance(spread, list):
        return spread[int(share * len(spread))]
    low, high = spread["min"], spread["max"]
    value = low * (high / low) ** share if spread.get("log") else low + (high - low) * share
    return min(max(float(f"{value:.6g}"), low), high)


def _spaced(count: int) -> list[int]:
    """Every index below `count`, or else the first, the last and some between."""
    return sorted({round(n * (count - 1) / CHECKED_VALUES) for n in range(CHECKED_VALUES + 1)})


@dataclass(frozen=True)
class Plan:
    """Cases count from 1. Within a sweep, the variant changes slowest, then each axis of the grid, then the draw."""

    name: str
    file: StudyFile
    scenarios: dict[str, Scenario]
    files: tuple[Path, ...] = ()
    """That the scenarios came from."""
    element: OwnElement | None = None

    @classmethod
    def read(cls, source: AnyPath) -> "Plan":
        """A study file, or else the built-in study of that name."""
        path = Path(source)
        if not path.is_file() and str(source) in names():
            path = BUILT_IN / f"{source}.toml"
        if not path.exists():
            raise InputError(f"{source}: no such file; give a study file, or one of {', '.join(names())}")
        file = load_toml(path, StudyFile)
        used = dict.fromkeys(sweep.scenario for sweep in file.sweeps() if sweep.scenario is not None)
        files = {name: path.parent / name for name in used if name not in scenarios.names()}
        try:
            loaded = {name: load_scenario(files[name]) if name in files else scenarios.load(name) for name in used}
            plan = cls(file.name or path.stem, file, loaded, tuple(files.values()))
            plan._check()
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        return plan

    @cached_property
    def sweeps(self) -> list[Sweep]:
        return self.file.sweeps()

    def __len__(self) -> int:
        return sum(sweep.size for sweep in self.sweeps)

    def case(self, number: int) -> Case:
        if not 1 <= number <= len(self):
            raise InputError(f"{self.name} has no case {number}; its cases are 1 to {len(self)}")
        index = number - 1
        for sweep in self.sweeps:
            if index < sweep.size:
                break
            index -= sweep.size
        index, draw = divmod(index, sweep.draws or 1)
        point: dict[str, Any] = {}
        for path, values in reversed(sweep.grid.items()):
            index, place = divmod(index, len(values))
            point = {path: values[place]} | point
        point |= {path: _draw(spread, f"{sweep.seed} {draw} {path}") for path, spread in sweep.random.items()}
        variant, own = list(sweep.variants.items())[index] if sweep.variants else ("", {})
        changes: dict[str, Any] = {}
        for table in (sweep.fixed, own, point):
            changes = {path: value for path, value in changes.items() if path not in table} | table
        method = Method(**{name: getattr(sweep, name) for name in Method.model_fields})
        base = drawn.draw(sweep.kind, sweep.seed, draw) if sweep.kind else self.scenarios[str(sweep.scenario)]
        return Case(number, sweep.name, variant, point, changes, base, method, sweep.kind, self.element)

    def _samples(self) -> Iterator[int]:
        """A few cases that between them take each sweep's values."""
        first = 1
        for sweep in self.sweeps:
            sizes = [max(len(sweep.variants), 1), *map(len, sweep.grid.values()), sweep.draws or 1]
            for axis, size in enumerate(sizes if sweep.random else sizes[:-1]):
                yield from (first + place * math.prod(sizes[axis + 1 :]) for place in _spaced(size))
            first += sweep.size

    def _check(self) -> None:
        """Finds a wrong path or value now, and not an hour into the run."""
        for number in dict.fromkeys(self._samples()):
            try:
                self.case(number).scenario()
            except InputError as error:
                raise InputError(f"case {number}: {error}") from None
