"""A text table with a column of times, as spreadsheets, simulators and oscilloscopes save one."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from ....golden.errors import InputError
from ..comtrade import AnalogChannel, Record
from ..comtrade.parts import Span
from ..comtrade.stamps import NS_PER_S
from . import cells
from .body import read_body
from .clock import timed
from .labels import is_time, seconds_in
from .layout import Layout
from .samples import keep

_DAY_NS = 86_400 * NS_PER_S
_A_SIGNAL = re.compile(r"(?i)[uvie][ _]?l?[abcrst123](?![a-z]{2})|.*(volt|curr)")


def _time_column(name: str, layout: Layout) -> int:
    """The one that is named so; or else the first, but for the rows' numbers, if it rises."""
    labels = layout.labels
    for test in (
        lambda n: cells.time_of_day_ns(layout.sample[0][n]) is not None and not any(map(is_time, labels.values())),
        lambda n: is_time(labels[n]) and cells.is_number(layout.sample[0][n]),
        lambda n: is_time(labels[n]),
        lambda n: seconds_in(labels[n].unit),
    ):
        if (found := next(filter(test, labels), None)) is not None:
            return found
    first = next((n for n in labels if not layout.is_counter(n)), min(labels))
    values = layout.values(first)
    rises = len(values) > 1 and values[0] < values[-1] and all(a <= b for a, b in pairwise(values))
    if rises and not labels[first].unit and not _A_SIGNAL.match(labels[first].name):
        return first
    raise InputError(
        f"{name}: has no time column, so its sample rate is unknown; add one of plain numbers, headed `time (s)`"
    )


def _channels(layout: Layout, columns: list[int]) -> list[AnalogChannel]:
    labels = [layout.labels[n] for n in columns]
    repeats = Counter(label.name for label in labels)
    return [
        AnalogChannel(
            number,
            id=f"{circuit} {name}".strip() if name and repeats[name] > 1 else name or f"channel {number}",
            circuit=circuit,
            unit=unit,
        )
        for number, (name, unit, circuit) in enumerate(labels, 1)
    ]


def read(span: Span, path: Path, layout: Layout) -> Record:
    time = _time_column(span.name, layout)
    label, first_ns = layout.labels[time], cells.time_of_day_ns(layout.sample[0][time])
    unit_s = 1.0 if first_ns is not None else seconds_in(label.unit or label.name)
    if label.unit and not unit_s:
        raise InputError(f"{span.name}: its time is in {label.unit!r}; give it in s, ms, µs or ns")

    def since_first_s(cell: str) -> float:
        if (time_ns := cells.time_of_day_ns(cell)) is None:
            raise ValueError("is no time of day")
        # A time with no date starts again at midnight.
        return ((time_ns - (first_ns or 0) + _DAY_NS // 2) % _DAY_NS - _DAY_NS // 2) / NS_PER_S

    numeric = [n for n in layout.labels if cells.time_of_day_ns(layout.sample[0][n]) is None]
    columns = [n for n in numeric if n > time] + [n for n in numeric if n < time and not layout.is_counter(n)]
    warnings = list[str]()
    tables = read_body(span, layout, [time, *columns], warnings, None if first_ns is None else since_first_s)
    record = timed(keep(span.name, tables, len(columns)), _channels(layout, columns), unit_s, "table", [path], warnings)
    if first_ns is None:
        return record
    return replace(record, origin_s=first_ns % _DAY_NS / NS_PER_S, start_ns=first_ns if first_ns >= _DAY_NS else None)
