"""`cases.csv`."""

import csv
import io
import json
import re
from collections.abc import Sequence

from .measure import COLUMNS, Row
from .plan import Plan


def columns(plan: Plan) -> list[str]:
    swept = dict.fromkeys(path for sweep in plan.sweeps for path in (*sweep.grid, *sweep.random))
    return ["case", "sweep", "variant", *swept, *COLUMNS]


def plain(value: object) -> str:
    """Any value of a row, on one line."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def _cell(value: object) -> object:
    """A spreadsheet runs text that begins like a formula, and turns a name such as 007 or 1-2 into a number or a date.

    An apostrophe before such text keeps it text.
    """
    if value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
        return value
    text = re.sub(r"[\x00-\x1f\x7f]", " ", plain(value))
    risky = re.match(r"\s*[-=+@'＝＋－＠]", text) or re.fullmatch(r"[\d\s.,:/%eE+-]*\d[\d\s.,:/%eE+-]*", text)
    return f"'{text}" if risky else text


def to_csv(names: Sequence[str], rows: Sequence[Row]) -> str:
    """Text is quoted, so that no separator in it starts a cell, whichever one a spreadsheet expects."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow(map(_cell, names))
    writer.writerows([_cell(row.get(name)) for name in names] for row in rows)
    return text.getvalue()
