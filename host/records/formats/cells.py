"""A text table's cells: what parts them, and how their numbers are written."""

import csv
import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from ..comtrade.stamps import NS_PER_S, parse_stamp

SEPARATORS = ("\t", ";", "|", ",", " ")
"""In order of trust: a space or a comma may also stand inside a cell."""

_MISSING = re.compile(r"(?i)|-+|[-+]?(nan|inf)|#?n/?a|null|none")
_ANY_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,' ]\d+)*\.?|[.,]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)
_NUMBERS = {
    point: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{point}]\d*)?|[{point}]\d+)(?:[eEdD][-+]?\d+)?",
        re.ASCII,
    )
    for point, group in (".,", ",.")
}
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_TIME_OF_DAY = re.compile(r"(?:([-\d./]{6,10})[ T,]+)?(\d{1,2}):(\d\d):(\d\d)(?:[.,](\d+))?(?:Z|[-+]\d\d:?\d\d)?", re.A)
_TYPED = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'", "\ufeff": None})


def split(line: str, separator: str) -> list[str]:
    line = line.translate(_TYPED)
    if '"' in line:
        try:
            line = line.replace("\t", " ").strip() if separator == " " else line
            return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True))]
        except csv.Error:
            pass
    return line.split() if separator == " " else [cell.strip() for cell in line.split(separator)]


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    return len(cell) < 100 and bool(_ANY_NUMBER.fullmatch(cell))


def time_of_day_ns(cell: str) -> int | None:
    """From 1970 if the cell has a date with its year first. Another date may be read two ways, and is passed over."""
    if not (found := _TIME_OF_DAY.fullmatch(cell)):
        return None
    date, hour, minute, second, fraction = found.groups("")
    if date[:4].isdigit():
        return parse_stamp(cell, month_first=False)
    return (3600 * int(hour) + 60 * int(minute) + int(second)) * NS_PER_S + int(fraction[:9].ljust(9, "0"))


def decimal_mark(numbers: Iterable[str]) -> str:
    """The mark that most of these numbers show to be the decimal one. Raises ValueError where none shows it."""
    votes, doubtful = {".": 0, ",": 0}, ""
    for cell in numbers:
        fits = [point for point, pattern in _NUMBERS.items() if pattern.fullmatch(cell)]
        if len(fits) == 1:
            votes[fits[0]] += 1
        elif "," in cell and _THOUSANDS_OR_DECIMALS.fullmatch(cell):
            doubtful = cell
    if doubtful and not any(votes.values()):
        raise ValueError(f"the comma in {doubtful} may mark decimals or thousands; write decimals with a point")
    return max(votes, key=votes.__getitem__)


@dataclass(frozen=True)
class Dialect:
    separator: str
    point: str

    def number(self, cell: str) -> float:
        """NaN for a missing value. Raises ValueError for anything else that is no number."""
        if len(cell) < 100 and _NUMBERS[self.point].fullmatch(cell):
            bare = re.sub(r"[,' ]" if self.point == "." else r"[.' ]", "", cell)
            return float(bare.replace(",", ".").lower().replace("d", "e"))
        if is_missing(cell):
            return math.nan
        mark = "point" if self.point == "." else "comma"
        raise ValueError(
            f"is no number with a decimal {mark}, as the others are" if is_number(cell) else "is no number"
        )
