"""A cache of folders, each named by a hash of all that went into it. It may be deleted at any time."""

import hashlib
import os
import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ...golden.errors import ToolError

DAY_S = 86_400
UNUSED_S = 30 * DAY_S
"""An entry that nothing has used for so long belongs to another version or design."""
MOST_BYTES = 2 << 30
"""Above this the least recently used entries go too, but none from the last day: a running study may need those."""

# LINERELAY_CACHE may name a folder that holds other things, so only names of this form are ever removed.
_ENTRY = re.compile(r"[a-z]+-[0-9a-f]{24}")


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
        if folder.is_dir():
            # Marks it as used. A cache that cannot be written still serves.
            with suppress(OSError):
                os.utime(folder)
        else:
            with _progress(doing):
                _fill(folder, build)
            with suppress(OSError):
                _prune(folder.parent)
    except OSError as error:
        raise ToolError(
            f"cannot build in {folder.parent}: {error}; set LINERELAY_CACHE to a folder that you can write to"
        ) from error
    return folder


def cached_bytes(kind: str, key: Iterable[bytes | str], make: Callable[[], bytes]) -> bytes:
    """For what is quick enough to make each time, where the cache cannot be used."""

    def build(folder: Path) -> None:
        (folder / kind).write_bytes(make())

    try:
        return (cached(kind, key, build, None) / kind).read_bytes()
    except (ToolError, OSError):
        return make()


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


def _prune(cache: Path) -> None:
    now_s, kept_bytes, unfinished = time.time(), 0, cache / "unfinished"
    entries = [path for path in cache.iterdir() if _ENTRY.fullmatch(path.name) and not path.is_symlink()]
    for age_s, entry in sorted((now_s - path.stat().st_mtime, path) for path in entries if path.is_dir()):
        kept_bytes += sum(file.lstat().st_size for file in entry.rglob("*"))
        if age_s > (DAY_S if kept_bytes > MOST_BYTES else UNUSED_S):
            # Moved first, so that no process finds half of it.
            with tempfile.TemporaryDirectory(prefix=f"{entry.name}.old-", dir=unfinished) as scratch:
                entry.rename(Path(scratch, "old"))
    for left in unfinished.iterdir():
        if _ENTRY.match(left.name) and now_s - left.lstat().st_mtime > UNUSED_S:
            shutil.rmtree(left) if left.is_dir() else left.unlink()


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
