"""Tells a file's format, and opens it. A new format is one row of `FORMATS`."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from ....golden.errors import InputError
from ....golden.settings import Settings
from ...files.text import AnyPath, decode
from .. import capture, comtrade
from ..comtrade import Record
from ..comtrade.parts import Span, beside, is_comtrade, whole
from . import cev, matfile, matlab, pl4, pscad, table
from .layout import find_layout

_HEAD_BYTES = 1 << 14
_SPREADSHEET = re.compile(rb"\xd0\xcf\x11\xe0|PK\x03\x04.{26}(\[Content_Types]|_rels/|xl/|docProps/|mimetype)", re.S)


@dataclass(frozen=True)
class Opened:
    """The file that was named, its first bytes, and the line's settings if the command has them."""

    path: Path
    span: Span
    head: bytes
    settings: Settings | None


@dataclass(frozen=True)
class Format:
    name: str
    """The `data_format` of its records."""
    title: str
    suffixes: tuple[str, ...]
    """For messages, and to keep outputs off inputs. They do not tell the format."""
    fits: Callable[[Opened], object]
    read: Callable[[Opened], Record]


def _is_comtrade(file: Opened) -> bool:
    # A .dat is bare numbers, so only the header beside it shows what it is.
    return is_comtrade(file.head) or (file.path.suffix.lower() == ".dat" and beside(file.path, ".cfg") is not None)


def _read_table(file: Opened) -> Record:
    path, span = file.path, file.span
    layout = None if "\x00" in decode(file.head) else find_layout(span)
    if path.suffix.lower() in FORMATS[0].suffixes and (layout is None or layout.is_numbered_and_bare):
        # That reader says best what is wrong with a file that was meant for it.
        return comtrade.read_record(path)
    if layout:
        return table.read(span, path, layout)
    problem = "holds no rows of numbers, and is in no format that linerelay reads" if span.size else "is empty"
    known = ", ".join(f"{kind.title} ({' '.join(kind.suffixes)})" for kind in FORMATS)
    hint = f" For the record beside it, name {header.name}." if (header := beside(path, ".cfg")) else ""
    raise InputError(f"{path}: {problem}; the formats are {known}.{hint}")


FORMATS = (
    Format(
        "comtrade",
        "COMTRADE",
        (".cfg", ".dat", ".cff", ".zip", ".zic"),
        _is_comtrade,
        lambda file: comtrade.read_record(file.path),
    ),
    Format("mat", "MATLAB", (".mat",), lambda f: matfile.is_matlab(f.head), lambda f: matlab.read(f.span, f.path)),
    Format("pl4", "ATP", (".pl4",), lambda f: pl4.is_pl4(f.head), lambda f: pl4.read(f.span, f.path)),
    Format("cev", "SEL compressed event", (".cev",), lambda f: cev.is_cev(f.head), lambda f: cev.read(f.span, f.path)),
    Format(
        "capture",
        "capture of sampled values",
        (".pcap", ".pcapng"),
        lambda file: capture.is_capture(file.head),
        lambda file: capture.read_capture(file.path, file.settings),
    ),
    Format("pscad", "PSCAD", (".inf", ".out"), lambda f: pscad.find_index(f.path), lambda f: pscad.read(f.path)),
    Format("table", "text table", (".csv", ".tsv", ".txt"), lambda file: True, _read_table),
)
"""The first that fits reads the file. A table has no mark of its own, so it comes last."""


def read_record(path: AnyPath, settings: Settings | None = None) -> Record:
    """Opens a record in any format that is read, or raises an `InputError` that names the cause.

    The format is told by the file's content. `settings` matter only to a format that leaves a choice to `[inputs]`.
    """
    path = Path(path)
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'is not a file' if path.exists() else 'does not exist'}; name a record's file")
        span = whole(path)
        file = Opened(path, span, span.read(0, _HEAD_BYTES), settings)
        if _SPREADSHEET.match(file.head):
            raise InputError(f"{path}: is a spreadsheet or another office file; save its table as .csv")
        return next(kind for kind in FORMATS if kind.fits(file)).read(file)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}); check the file") from None
