"""The list of cases. All that it names is looked at before the first case runs."""

from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, model_validator

from ....golden.errors import InputError
from ....golden.settings import Settings
from ....golden.settings.table import Table
from ....golden.trip import RULES
from ....sim import scenarios
from ....sim.grid import Scenario
from ...files import load_settings, load_toml
from ...files.text import printable
from ...replay.events import EVENT_NAMES
from ..simulate import load_scenario
from .expected import Expected, listed


class Entry(Expected):
    """One `[[case]]`."""

    name: str | None = None
    record: str | None = None
    remote: str | None = None
    scenario: str | None = None
    both_ends: bool | None = None
    settings: str | None = None
    from_s: float | None = None
    to_s: float | None = None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        if (self.record is None) == (self.scenario is None):
            raise ValueError("needs a record or a scenario, and not both")
        if self.scenario is not None and self.remote is not None:
            raise ValueError("a scenario simulates its own far end; remove remote")
        if self.record is not None and self.both_ends is not None:
            raise ValueError("both_ends is for a scenario; name the far end's record as remote")
        return self


class File(Table):
    settings: str | None = None
    case: Annotated[tuple[Entry, ...], Field(min_length=1)]


@dataclass(frozen=True)
class Case:
    name: str
    entry: Entry
    source: Path | Scenario
    remote: Path | None
    settings: Settings
    files: list[Path]


class _Reader:
    def __init__(self, folder: Path, usual_settings: Path | None) -> None:
        self._folder, self._usual_settings, self._load_settings = folder, usual_settings, cache(load_settings)

    def _path(self, name: str | None) -> Path | None:
        if name is None:
            return None
        if not (path := _beside(self._folder, name)).is_file():
            raise InputError(f"{printable(str(path), 400)} is not a file; paths count from the list's folder")
        return path

    def case(self, name: str, entry: Entry) -> Case:
        own, remote = self._path(entry.settings), self._path(entry.remote)
        source: Path | Scenario
        if record := self._path(entry.record):
            if (own := own or self._usual_settings) is None:
                raise InputError("a record needs settings; name their file here, at the top, or with --settings")
            source, settings, scenario = record, self._load_settings(own), None
        else:
            is_built_in = entry.scenario in scenarios.names() and not (self._folder / entry.scenario).is_file()
            scenario = None if is_built_in else self._path(entry.scenario)
            source = load_scenario(scenario) if scenario else scenarios.load(str(entry.scenario))
            settings = self._load_settings(own).for_simulation() if own else source.settings()
        _check_names("element", listed(entry.element), list(RULES))
        _check_names("event", entry.events + entry.no_events, list(EVENT_NAMES))
        return Case(name, entry, source, remote, settings, [path for path in (record, remote, scenario, own) if path])


def _beside(folder: Path, name: str) -> Path:
    """A list that was written on Windows serves elsewhere too."""
    return folder / name.replace("\\", "/")


def _check_names(kind: str, names: tuple[str, ...], known: list[str]) -> None:
    """A misspelt event would never come, and so would pass under `no_events` for ever."""
    for name in names:
        if name not in known:
            near = get_close_matches(name.lower(), known, 1, 0)[0]
            raise InputError(f"there is no {kind} {printable(name)!r}; did you mean {near}?")


def read_cases(path: Path, settings: Path | None) -> list[Case]:
    """`settings` takes the place of the file that the list names at its top."""
    file = load_toml(path, File)
    reader = _Reader(path.parent, settings or (_beside(path.parent, file.settings) if file.settings else None))
    cases: dict[str, Case] = {}
    for number, entry in enumerate(file.case, 1):
        name = printable(entry.name or entry.record or entry.scenario or "", 200)
        if name in cases and not entry.name:
            name = f"{name} (case {number})"
        try:
            if name in cases:
                raise InputError("an earlier case has that name; give each its own")
            cases[name] = reader.case(name, entry)
        except InputError as error:
            raise InputError(f"{path}, case {number} ({name}): {error}") from None
    return list(cases.values())
