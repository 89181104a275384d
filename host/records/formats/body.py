"""A text table's rows, a block at a time. numpy reads the plain blocks, and a slower parser the others."""

import io
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from ....golden.errors import InputError
from ...files.text import printable
from ..comtrade.parts import Span
from ..comtrade.rows import text_blocks
from ..comtrade.timeline import Floats
from . import cells
from .layout import Layout, is_comment

_LONGEST_FOOTER = 20
"""Lines. More that are no rows are damage."""


def _quickly(text: bytes, layout: Layout, columns: Sequence[int]) -> Floats | None:
    separator, is_whole = layout.dialect.separator, len(layout.labels) == layout.width
    if layout.dialect.point == ",":
        if b"." in text or separator == ",":
            return None
        text = text.replace(b",", b".")
    # numpy checks the rows' lengths only when it reads every column.
    if not is_whole and text.count(separator.encode()) != text.count(b"\n") * (layout.width - 1):
        return None
    try:
        file, delimiter = io.StringIO(text.decode("latin-1")), None if separator == " " else separator
        table = np.loadtxt(file, float, None, delimiter, usecols=None if is_whole else columns, ndmin=2, quotechar='"')
    except ValueError:
        return None
    if is_whole:
        return table[:, columns] if table.shape[1] == layout.width else None
    return table


def _row(row: list[str], layout: Layout, columns: Sequence[int], time: Callable[[str], float]) -> list[float]:
    """Raises ValueError, with the mend, for a row that cannot be trusted."""
    if len(row) <= max(columns) or any(row[layout.width :]):
        raise ValueError(f"has {len(row)} cells where the others have {layout.width}; mend the row")
    values = list[float]()
    for column in columns:
        try:
            values.append((layout.dialect.number if values else time)(row[column]))
        except ValueError as error:
            raise ValueError(f"`{printable(row[column], 30)}` {error}; mend it, or leave the cell empty") from None
    if np.isnan(values[0]):
        raise ValueError("has no time; fill it in, or remove the row")
    return values


def read_body(
    span: Span,
    layout: Layout,
    columns: Sequence[int],
    warnings: list[str],
    time: Callable[[str], float] | None = None,
) -> Iterator[Floats]:
    """The values in `columns`, of which the first is the time; `time` reads that where it is no plain number.

    Lines that are no rows are forgiven at the end, as a footer or a row cut short, and `warnings` then says so.
    """
    number, damage = 0, None
    for text in text_blocks(span):
        if number < layout.first_line:
            *skipped, text = text.split(b"\n", layout.first_line - number)
            number += len(skipped)
        table = None if damage or time or not text.strip(b' \t\n"') else _quickly(text, layout, columns)
        if table is None:
            rows = []
            for offset, line in enumerate(text.decode("utf-8", "replace").split("\n"), number + 1):
                row = cells.split(line, layout.dialect.separator)
                if not any(row) or is_comment(line):
                    continue
                try:
                    rows.append(_row(row, layout, columns, time or layout.dialect.number))
                except ValueError as error:
                    damage = damage or (offset, f"(`{printable(line, 50)}`): {error}")
                    if offset - damage[0] < _LONGEST_FOOTER:
                        continue
                if damage:
                    raise InputError(f"{span.name}, line {damage[0]} {damage[1]}")
            table = np.array(rows).reshape(-1, len(columns))
        number += text.count(b"\n")
        yield table
    if damage:
        warnings.append(f"From line {damage[0]} on, the file holds no whole rows, and is not read.")
