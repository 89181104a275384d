"""A study's folder: what the study is, and the rows that are done."""

import hashlib
import io
import json
import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

from pydantic import BaseModel, ValidationError

from ....golden.errors import InputError
from ....sim.engine import EngineName
from ....sim.grid import Scenario
from ....sim.toolchain.cache import contents
from ...files import write_whole
from .file import StudyFile
from .measure import Row
from .plan import Plan

FORMAT = 1
MANIFEST, JOURNAL, LOCK, TABLE, REPORT = "study.json", "rows.jsonl", ".lock", "cases.csv", "report.html"


@cache
def code_digest() -> str:
    """Of the code that a row depends on. Rows from two versions of the relay must not meet in one table."""
    here = Path(__file__).parent
    top, digest = here.parents[2], hashlib.sha256()
    measuring = [here / f"{name}.py" for name in ("file", "plan", "measure", "outcome", "settling", "sequence")]
    measuring.append(here / "drawn")
    reading = [top / "host" / "replay"]
    for part in contents([top / "golden", top / "hdl", top / "sim", *reading, *measuring]):
        digest.update(part.replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


class Manifest(BaseModel):
    """It holds the scenarios too, so that a folder can be resumed, and its cases rerun, without the files."""

    format: int
    code: str
    name: str
    engine: EngineName
    study: StudyFile
    scenarios: dict[str, Scenario]
    element: str | None = None
    """The fingerprint of the user's element. A folder holds no code, so opening one never runs any."""

    @classmethod
    def of(cls, plan: Plan, engine: EngineName) -> "Manifest":
        return cls(
            format=FORMAT,
            code=code_digest(),
            name=plan.name,
            engine=engine,
            study=plan.file,
            scenarios=plan.scenarios,
            element=plan.element.fingerprint if plan.element else None,
        )

    @classmethod
    def read(cls, folder: Path) -> "Manifest":
        path = folder / MANIFEST
        try:
            data = json.loads(path.read_bytes())
            if data["format"] != FORMAT:
                raise InputError(
                    f"{path}: has format {data['format']!r}, and this linerelay reads format {FORMAT}; "
                    "use the version that wrote it, or choose another folder"
                )
            manifest = cls.model_validate(data)
            if all(sweep.kind or sweep.scenario in manifest.scenarios for sweep in manifest.study.sweeps()):
                return manifest
        except InputError:
            raise
        except (ValueError, ValidationError, KeyError, TypeError, RecursionError):
            pass
        raise InputError(f"{path}: is damaged, or is not a study's; choose another folder")

    @property
    def plan(self) -> Plan:
        return Plan(self.name, self.study, self.scenarios)

    def check_element(self, folder: Path, fingerprint: str | None) -> None:
        if self.element != fingerprint:
            held = "no element of your own" if self.element is None else "an element of your own"
            mend = "leave out --element" if self.element is None else "give that file, unchanged, with --element"
            raise InputError(f"{folder}: holds a study run with {held}; {mend}, or start the study in another folder")

    def text(self, *keys: str) -> str:
        """As text, since the order of a grid's axes numbers the cases, and equal dicts may differ in order."""
        return self.model_dump_json(indent=1, by_alias=True, exclude_unset=True, include=set(keys) or None)


def _command(source: Path, out: Path) -> str:
    """With `./`, a folder cannot be taken for an option or a built-in study."""
    words = [str(path) if path.is_absolute() else f"./{path}" for path in (source, out)]
    return shlex.join(["linerelay", "study", words[0], "--out", words[1]])


def _claim(folder: Path, manifest: Manifest) -> bool:
    """Whether this code may add rows to the folder."""
    if not (folder / MANIFEST).exists():
        for name in (JOURNAL, TABLE, REPORT):
            if os.path.lexists(folder / name):
                raise InputError(f"{folder}: holds a {name} that is not this study's; choose another folder")
        write_whole(folder / MANIFEST, manifest.text())
        return True
    stored = Manifest.read(folder)
    stored.check_element(folder, manifest.element)
    if stored.text("study", "scenarios") != manifest.text("study", "scenarios"):
        raise InputError(
            f"{folder}: holds a different study, {stored.name!r}; choose another folder, or open that one with "
            f"`{_command(folder, folder)}`"
        )
    if stored.engine != manifest.engine:
        raise InputError(
            f"{folder}: holds this study on the {stored.engine} engine; use that, or choose another folder"
        )
    return stored.code == manifest.code


class Journal:
    """One line a finished case, in the order in which they finish. A line that was cut short is run again."""

    def __init__(self, file: BinaryIO, cases: int, is_own: bool = True) -> None:
        self._file = file
        self.is_own = is_own
        """False for the rows of another version, which are only read."""
        self.rows: dict[int, Row] = {}
        file.seek(0)
        line = b"\n"
        for line in file:
            try:
                row: Any = json.loads(line)
                if row["case"] in range(1, cases + 1) and "outcome" in row:
                    self.rows[row["case"]] = row
            except (ValueError, KeyError, TypeError):
                continue
        if not line.endswith(b"\n"):
            file.write(b"\n")

    def add(self, row: Row) -> None:
        line = json.dumps(row)
        self._file.write(line.encode() + b"\n")
        self._file.flush()
        # As it will be read back, so that a resumed study gives the same values as an unbroken one.
        self.rows[row["case"]] = json.loads(line)


def _finished(folder: Path, cases: int) -> Journal:
    """The rows that another version left, if they are all there."""
    path = folder / JOURNAL
    journal = Journal(io.BytesIO(path.read_bytes() if path.exists() else b""), cases, is_own=False)
    if len(journal.rows) < cases:
        raise InputError(
            f"{folder}: holds {len(journal.rows):,} of this study's {cases:,} rows, from another version of linerelay. "
            "They are kept, but two relays' rows must not meet in one table. Finish it with the version that began it, "
            f"or run it whole in a new folder: `{_command(folder, Path(f'{folder.resolve()}-new'))}`"
        )
    return journal


@contextmanager
def open_folder(folder: Path, manifest: Manifest) -> Iterator[Journal]:
    """Takes a folder that holds no study or this one, and keeps other runs out of it."""
    from filelock import FileLock, Timeout

    lock = FileLock(folder / LOCK, blocking=False)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"{folder}: a study is running in it now; wait for that, or choose another folder") from None
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}); choose another folder") from None
    try:
        if _claim(folder, manifest):
            with (folder / JOURNAL).open("a+b") as file:
                yield Journal(file, len(manifest.plan))
        else:
            yield _finished(folder, len(manifest.plan))
    finally:
        lock.release()
