"""Output files, written whole or not at all, and never over an input."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from types import TracebackType
from typing import BinaryIO, Self

from ...golden.errors import InputError
from .text import AnyPath


class Outputs:
    """Files that appear together when the `with` block ends, or not at all if it raises."""

    def __init__(self, inputs: Iterable[AnyPath] = ()) -> None:
        self._inputs = [Path(path) for path in inputs]
        self._drafts: dict[Path, Path] = {}
        self._files: list[BinaryIO] = []
        self._new_folders: list[Path] = []
        self._reserved: dict[Path, Path] = {}

    def reserve(self, target: AnyPath) -> None:
        """Finds out before a long run whether `target` can be written. The block must then write it."""
        self._reserved[Path(target)] = self._draft(target)

    def path(self, target: AnyPath) -> Path:
        """An empty draft beside `target`, with the same suffix, that will take its place."""
        return self._reserved.pop(Path(target), None) or self._draft(target)

    def _draft(self, target: AnyPath) -> Path:
        place = Path(os.path.realpath(target))
        try:
            if place.exists():
                if any(source.exists() and place.samefile(source) for source in self._inputs):
                    raise InputError(f"{target}: is an input of this command; choose another name for the output")
                if not place.is_file():
                    raise InputError(f"{target}: is a folder or a device; give the name of a file to write")
            if place in self._drafts:
                raise InputError(f"{target}: is named for two outputs; give each its own name")
            for folder in reversed(place.parents):
                if not folder.exists():
                    folder.mkdir(exist_ok=True)
                    self._new_folders.append(folder)
            draft = place.with_name(f".part-{os.urandom(6).hex()}{place.suffix}")
            draft.touch(exist_ok=False)
        except OSError as error:
            raise InputError(f"{target}: cannot be written ({error.strerror}); choose another place") from None
        self._drafts[place] = draft
        return draft

    def open(self, target: AnyPath) -> BinaryIO:
        """A binary file to stream into. It is closed when the block ends."""
        self._files.append(self.path(target).open("wb"))
        return self._files[-1]

    def write(self, target: AnyPath, content: bytes | str) -> None:
        """Text is written as UTF-8."""
        self.path(target).write_bytes(content.encode() if isinstance(content, str) else content)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        try:
            if kind is None:
                for file in self._files:
                    file.close()
                for place, draft in self._drafts.items():
                    draft.replace(place)
                self._new_folders.clear()
        finally:
            for file in self._files:
                with suppress(OSError):
                    file.close()
            for draft in self._drafts.values():
                draft.unlink(missing_ok=True)
            for folder in reversed(self._new_folders):
                with suppress(OSError):
                    folder.rmdir()


def write_whole(path: AnyPath, content: bytes | str, inputs: Iterable[AnyPath] = ()) -> None:
    """Writes one file whole or not at all, unless it is one of `inputs`."""
    with Outputs(inputs) as outputs:
        outputs.write(path, content)
