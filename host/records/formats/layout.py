"""Finds, from a text file's first lines, where its table begins and what its columns are."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ....golden.errors import InputError
from ...files.text import decode
from ..comtrade import limits
from ..comtrade.parts import Span
from ..comtrade.rows import text_blocks
from . import cells, labels
from .cells import Dialect
from .labels import Label

_HEAD_LINES = 1_000
_HEAD_CELLS_BYTES = 1 << 18
"""Beyond its first 20 lines, no more of a wide table is looked at."""
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]{3,9}[!?])|%|//)\s*")
"""A spreadsheet's errors, such as #REF!, begin as a comment does."""

Row = list[str]


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    first_line: int
    """Of the rows of numbers, from 0."""
    width: int
    labels: dict[int, Label]
    """Of each column that holds numbers or times of day, by its place."""
    sample: list[Row]
    """The first rows."""

    def values(self, column: int) -> list[float]:
        """The numbers in a column's first rows."""
        found = []
        for row in self.sample:
            try:
                found.append(self.dialect.number(row[column]))
            except (ValueError, IndexError):
                continue
        return found

    def is_counter(self, column: int) -> bool:
        values = self.values(column)
        return len(values) > 1 and values[0] % 1 == 0 and all(b - a == 1 for a, b in pairwise(values))

    @property
    def is_numbered_and_bare(self) -> bool:
        """As the rows of a COMTRADE record are, whose values mean nothing without their header."""
        return not any(label.name for label in self.labels.values()) and self.is_counter(min(self.labels))


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def _is_value(cell: str) -> bool:
    return cells.is_number(cell) or cells.time_of_day_ns(cell) is not None


def _head(span: Span) -> list[str]:
    lines, size = list[bytes](), 0
    for block in text_blocks(span):
        for line in block.splitlines():
            if len(lines) == _HEAD_LINES or size > (_HEAD_CELLS_BYTES if len(lines) > 20 else limits.MAX_HEADER_BYTES):
                return decode(b"\n".join(lines)).split("\n")
            lines.append(line)
            size += len(line)
    return decode(b"\n".join(lines)).split("\n")


def _separator(lines: Sequence[str]) -> str | None:
    """The one that makes numbers of most of the text in the last lines."""
    last = [line for line in lines if line.strip() and not is_comment(line)][-40:]

    def score(separator: str) -> int:
        rows = ([cell for cell in cells.split(line, separator) if _is_value(cell)] for line in last)
        return sum(sum(map(str.isdigit, "".join(row))) for row in rows if len(row) > 1)

    best = max(cells.SEPARATORS, key=score)
    return best if score(best) else None


def _first_data(rows: Sequence[Row]) -> tuple[int, int] | None:
    """The line at which rows of numbers begin, and their width. A title may hold numbers too."""
    shapes = [(len(row), [n for n, cell in enumerate(row) if _is_value(cell)]) for row in rows]
    usual = Counter((width, places[0], len(places)) for width, places in shapes if len(places) > 1)
    if not usual:
        return None
    (width, lead, count), _ = usual.most_common(1)[0]

    def is_data(n: int) -> bool:
        places = shapes[n][1]
        # The columns of an unnamed array are headed by their numbers.
        is_numbering = len(places) > 2 and [rows[n][p] for p in places] == list(map(str, range(len(places))))
        is_full = 2 * (len(places) + sum(map(cells.is_missing, rows[n]))) > count
        return lead in places and is_full and not is_numbering

    def lacks_its_lead(n: int) -> bool:
        """A first row whose time is damaged must not pass for a heading. Headings that are numbers are whole ones."""
        values = [rows[n][place] for place in shapes[n][1]]
        return len(rows[n]) == width and len(values) == count - 1 > 1 and not all(map(str.isdigit, values))

    filled = [n for n, row in enumerate(rows) if any(row)]
    for at, n in enumerate(filled):
        if all(map(is_data, filled[at : at + 2])) and at + 1 < len(filled):
            return filled[at - 1] if at and lacks_its_lead(filled[at - 1]) else n, width
    return None


def _header_cells(line: str, separator: str, width: int) -> Row:
    line = line[found.end() :] if (found := _COMMENT.match(line)) else line
    row = cells.split(line, separator)
    if separator == " " and len(row) != width:
        # A name may hold single spaces, or stand apart from its unit. numpy heads spaced numbers with any text.
        tries = [re.split(r"\s{2,}|\t", line.strip()), re.split(r"(?<!\s)\s+(?![\s\[(])", line.strip())]
        row = next((row for row in (*tries, cells.split(line, ",")) if len(row) == width), row)
    return row


def _labels(lines: Sequence[str], separator: str, width: int, columns: Sequence[int]) -> dict[int, Label]:
    """From the rows just above the numbers: names, and perhaps units and the names of circuits."""
    names, units = list[list[Label]](), [""] * width
    for line in [line for line in lines if re.search(r"\w", line)][:-5:-1]:
        row = _header_cells(line, separator, width)
        if len(row) == width - 1 and columns[-1] == width - 1:
            # R gives the column of row numbers no heading.
            row = ["", *row]
        filled = [cell for cell in row if cell]
        is_units = 2 * sum(labels.is_unit(cell.strip("[]() ")) for cell in filled) > len(filled) and not any(units)
        if len(row) <= columns[-1] or any(row[width:]) or (2 * len(filled) < len(columns) and not is_units):
            break
        row += [""] * width
        if is_units:
            units = [cell.strip("[]() -") for cell in row[:width]]
        else:
            names.append(labels.split(row[:width]))
    names.sort(key=lambda row: not any(map(labels.is_time, row)))
    own, above = (*names, *[[Label("")] * width] * 2)[:2]
    return {n: Label(own[n].name, own[n].unit or units[n] or above[n].unit, above[n].name) for n in columns}


def find_layout(span: Span) -> Layout | None:
    """None for a file that holds no rows of numbers."""
    lines = _head(span)
    separator = _separator(lines)
    if separator is None:
        return None
    rows = [[] if is_comment(line) else cells.split(line, separator) for line in lines]
    if not (found := _first_data(rows)):
        return None
    first, width = found
    sample = [row for row in rows[first:] if len(row) == width and any(map(_is_value, row))]
    if not sample:
        return None
    if width > 2 * limits.MAX_ANALOG:
        raise InputError(f"{span.name}: has {width:,} columns; give each sample a row, and each channel a column")
    counts = [sum(_is_value(row[n]) for row in sample) for n in range(width)]
    columns = [n for n in range(width) if counts[n]]
    empty = [n for n in range(width) if all(cells.is_missing(row[n]) for row in sample)]
    named = _labels(lines[:first], separator, width, columns)
    # A column that begins empty is a channel if it has a name. Columns of words are none.
    late = _labels(lines[:first], separator, width, sorted(columns + empty))
    named = dict(sorted((named | {n: late[n] for n in empty if late[n].name}).items()))
    try:
        point = cells.decimal_mark(cell for row in sample for cell in row if cells.is_number(cell))
    except ValueError as error:
        raise InputError(f"{span.name}, line {first + 1} and on: {error}") from None
    return Layout(Dialect(separator, point), first, width, named, sample)
