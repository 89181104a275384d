"""What a study's rows add up to: the tables of its report."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...replay.locate.best import REASONS
from ...reports.page import Table
from .measure import PUBLISHED, Row
from .table import plain

Groups = dict[str, list[Row]]

PROBLEMS = {
    "miss": ("miss", "misses"),
    "false_trip": ("false trip", "false trips"),
    "overreach": ("overreach", "overreaches"),
    "unsafe_close": ("unsafe close", "unsafe closes"),
    "wrong_state": ("wrong end state", "wrong end states"),
    "wrong_poles": ("trip of the wrong poles", "trips of the wrong poles"),
    "wrong_type": ("wrong type", "wrong types"),
    "slow": ("slow trip", "slow trips"),
    "error": ("error", "errors"),
}
SETTLING = {
    "current_rise_ms": "Current at 90%, ms",
    "current_settle_ms": "Current within 5%, ms",
    "current_overshoot_percent": "Overshoot, %",
    "impedance_settle_ms": "Impedance within 5%, ms",
    "impedance_error_percent": "Its error in cycle 2, %",
}


def grouped(rows: Sequence[Row], keys: Sequence[str]) -> Groups:
    groups: Groups = {}
    for row in rows:
        parts = [
            plain(row[key]) if key in ("sweep", "variant") else f"{key} = {plain(row[key])}"
            for key in keys
            if row[key] is not None
        ]
        groups.setdefault("; ".join(parts) or "all cases", []).append(row)
    return groups


def values(rows: Sequence[Row], column: str) -> list[float]:
    return [row[column] for row in rows if row[column] is not None]


def on_line(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["place"] == "line"]


def spread(numbers: Sequence[float], digits: int = 2) -> list[str | None]:
    """The median, the 95th percentile and the largest."""
    return [f"{np.percentile(numbers, rank):,.{digits}f}" if numbers else None for rank in (50, 95, 100)]


def problems_in(rows: Sequence[Row]) -> str:
    counts = Counter(row["outcome"] for row in rows)
    return ", ".join(f"{counts[name]:,} {words[counts[name] > 1]}" for name, words in PROBLEMS.items() if counts[name])


def overview(groups: Groups) -> Table:
    clears = any(values(rows, "cleared_ms") for rows in groups.values())
    lines = [
        [
            *(name, len(rows), len(values(rows, "trip_ms")), *spread(values(rows, "trip_ms"))),
            *spread(values(rows, "cleared_ms"))[:clears],
            problems_in(rows) or None,
        ]
        for name, rows in groups.items()
    ]
    return Table(
        ["Group", "Cases", "Trips", "Median, ms", "95%, ms", "Longest, ms", *["Cleared, ms"] * clears, "Problems"],
        lines,
        "The local relay's trips, timed from the fault. Problems are those of either relay.",
        marked=[index for index, line in enumerate(lines) if line[-1]],
    )


def element_times(groups: Groups, elements: Sequence[str]) -> Table:
    lines = []
    for name, rows in groups.items():
        inside, outside = on_line(rows), [row for row in rows if row["place"] != "line"]
        for element in elements:
            times, others = values(inside, f"{element}_ms"), values(outside, f"{element}_ms")
            counts = [f"{len(some)} of {len(of)}" if of else None for some, of in ((times, inside), (others, outside))]
            lines.append([name, element, counts[0], *spread(times), counts[1]])
    return Table(
        ["Group", "Element", "Faults on the line", "Median, ms", "95%, ms", "Longest, ms", "Other cases"],
        lines,
        "How often each element of the local relay operated before its case ended, whether or not it may trip.",
    )


def _farthest(rows: Sequence[Row]) -> float | None:
    return max((row["distance_percent"] for row in rows if row["in_zone1"]), default=None)


def reach(groups: Groups) -> Table:
    lines = []
    for name, every in groups.items():
        rows = on_line(every)
        distances, settings = sorted(set(values(rows, "distance_percent"))), set(values(rows, "zone1_percent"))
        if len(distances) < 2:
            continue
        first_gap = min((row["distance_percent"] for row in rows if not row["in_zone1"]), default=np.inf)
        always, farthest = max((d for d in distances if d < first_gap), default=None), _farthest(rows)
        never = next((d for d in distances if farthest is None or d > farthest), None)
        setting = settings.pop() if len(settings) == 1 else None
        steady = _farthest([row for row in rows if row["inception_deg"] in (90, 270)])
        over = [f"{100 * (farthest / base - 1):+.1f}" if farthest and base else None for base in (setting, steady)]
        lines.append([name, *(None if d is None else f"{d:g}" for d in (setting, always, farthest, never)), *over])
    return Table(
        ["Group", "Setting", "Always to", "Farthest", "Never from", "Overreach, %", "Transient, %"],
        lines,
        "Where zone 1 operated before its case ended, in percent of the line, among the distances tried. "
        "The overreach sets the farthest against the setting; "
        "the transient overreach sets it against the farthest at a voltage peak, where the offset is least.",
    )


def location(rows: Sequence[Row]) -> Table:
    methods = {"location": "the one chosen", **{name: name for name in REASONS}}
    methods |= {f"published_{name}": f"{name}, as published" for name in PUBLISHED}
    inside, lines = on_line(rows), []
    for column, label in methods.items():
        if errors := [1e3 * abs(km) for km in values(inside, f"{column}_error_km")]:
            lines.append([label, f"{len(errors)} of {len(inside)}", *spread(errors, 0)])
    return Table(
        ["Method", "Faults located", "Median, m", "95%, m", "Largest, m"],
        lines,
        "The impedance methods need a case that lasts for 1.2 cycles after the fault.",
    )


def settling(groups: Groups) -> Table:
    def median(rows: list[Row], column: str) -> str | None:
        # A case that never settles is slower than any that does.
        middle = np.median([np.inf if row[column] is None else row[column] for row in rows])
        return f"{middle:.1f}" if np.isfinite(middle) else None

    measured = {name: [row for row in rows if row["true_x_ohm"] is not None] for name, rows in groups.items()}
    return Table(
        ["Group", *SETTLING.values()],
        [[name, *(median(rows, column) for column in SETTLING)] for name, rows in measured.items() if rows],
        "Medians, against the fault's true steady state. A dash means that it did not settle in the time watched.",
    )
