"""A cache of folders, each named by a hash of all that went into it. It may be deleted at any time."""

import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...golden.errors import ToolError


def cache_folder() -> Path:
    """LINERELAY_CACHE if it is set, else the user's cache folder."""
    if chosen := os.environ.get("LINERELAY_CACHE"):
        return Path(chosen).expanduser().resolve()
    import platformdirs

    return platformdirs.user_cache_path("linerelay")


def files_of(path: Path) -> list[Path]:
    """A file itself, or the Python files below a folder."""
    return sorted(path.rglob("*.py")) if path.is_dir() else [path]


def contents(paths: Iterable[Path]) -> Iterator[bytes]:
    """The name and bytes of each file, wherever it is installed."""
    for path in paths:
        for file in files_of(path):
            yield file.relative_to(path.parent).as_posix().encode()
            yield file.read_bytes()


def cached(kind: str, key: Iterable[bytes | str], build: Callable[[Path], None], doing: str | None) -> Path:
    """The folder that `build` fills for this key.

    It appears by one rename, so a build that is killed leaves nothing that could be taken for a result. Processes that
    want the same folder wait for the first. A terminal is told what it is `doing`.
    """
    digest = hashlib.sha256()
    for part in key:
        digest.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    folder = cache_folder() / f"{kind}-{digest.hexdigest()[:24]}"
    try:
        if not folder.is_dir():
            with _progress(doing):
                _fill(folder, build)
    except OSError as error:
        raise ToolError(
            f"cannot build in {folder.parent}: {error}; set LINERELAY_CACHE to a folder that you can write to"
        ) from error
    return folder


def _fill(folder: Path, build: Callable[[Path], None]) -> None:
    from filelock import FileLock

    unfinished = folder.parent / "unfinished"
    unfinished.mkdir(parents=True, exist_ok=True)
    with FileLock(unfinished / f"{folder.name}.lock"):
        if folder.is_dir():
            return
        for abandoned in unfinished.glob(f"{folder.name}-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        # A fresh name each time, since the compiler of a killed build may still be writing to the old one.
        with tempfile.TemporaryDirectory(prefix=f"{folder.name}-", dir=unfinished) as scratch:
            result = Path(scratch, "result")
            result.mkdir()
            build(result)
            result.rename(folder)


@contextmanager
def _progress(doing: str | None) -> Iterator[None]:
    if not (doing and sys.stderr and sys.stderr.isatty()):
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = SpinnerColumn(), "{task.description}", TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as progress:
        progress.add_task(f"{doing} (once; it is then cached)", total=None)
        yield
