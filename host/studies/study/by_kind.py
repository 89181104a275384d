"""The tables of a study whose scenarios are drawn by kind."""

from collections import Counter

from ...reports.page import Block, Table
from .measure import Row
from .summary import Groups, on_line, spread, values


def _with_total(groups: Groups) -> Groups:
    groups = {name: rows for name, rows in groups.items() if rows}
    return groups | {"all": [row for rows in groups.values() for row in rows]} if len(groups) > 1 else groups


def _count(rows: list[Row], *outcomes: str) -> int:
    return sum(row["outcome"] in outcomes for row in rows)


def _marked(groups: Groups) -> list[int]:
    return [index for index, rows in enumerate(groups.values()) if _count(rows, "ok") < len(rows)]


def _quiet(groups: Groups) -> Table:
    lines = []
    for name, rows in groups.items():
        elements = Counter(row["element"] or row["remote_element"] for row in rows if row["outcome"] == "false_trip")
        by = ", ".join(f"{element} {count}" for element, count in elements.most_common())
        lines.append([name, len(rows), _count(rows, "false_trip"), by or None])
    return Table(
        ["Kind", "Events", "False trips", "By"],
        lines,
        "With no fault on the line. No false trip in n events puts their rate under 3 / n, with 95% confidence.",
        _marked(groups),
    )


def _faults(groups: Groups) -> Table:
    lines = []
    for name, rows in groups.items():
        tripped = [row for row in rows if row["trip_ms"] is not None and row["outcome"] not in ("false_trip", "miss")]
        times = [max(row["trip_ms"], row["remote_trip_ms"] or 0) for row in tripped]
        wrong = sum(row["seen_type"] != row["fault_type"] for row in tripped), _count(rows, "wrong_poles")
        lines.append([name, len(rows), _count(rows, "false_trip"), _count(rows, "miss"), *wrong, *spread(times)])
    return Table(
        ["Kind", "Faults", "Too soon", "Misses", "Wrong type", "Wrong poles", "Median, ms", "95%, ms", "Longest, ms"],
        lines,
        "Faults on the line. Times run from the fault until the later end trips, and include the link's delay.",
        _marked(groups),
    )


def tables(groups: Groups) -> list[Block]:
    quiet = {name: [row for row in rows if row["place"] != "line"] for name, rows in groups.items()}
    faults = {name: on_line(rows) for name, rows in groups.items()}
    return [table for table in (_quiet(_with_total(quiet)), _faults(_with_total(faults))) if table.rows]


def reclosing(groups: Groups) -> list[Block]:
    """Nothing, unless a relay was set to reclose."""
    groups = {name: [row for row in rows if row["end_state"]] for name, rows in groups.items()}
    states, times = [], []
    for name, rows in _with_total(groups).items():
        ended = [sum(row["end_state"] == state for row in rows) for state in ("service", "lockout")]
        wrong = [_count(rows, outcome) for outcome in ("wrong_state", "wrong_poles", "unsafe_close")]
        states.append([name, len(rows), *ended, *wrong, sum(values(rows, "closes_onto_fault"))])
        passing = [row for row in rows if row["arc_ms"] is not None and row["dead_ms"] is not None]
        if passing and name in groups:
            arcs, margin = spread(values(passing, "arc_ms"), 0), min(values(passing, "margin_ms"))
            times.append(
                [name, len(passing), arcs[0], arcs[2], *spread(values(passing, "dead_ms"), 0), f"{margin:.0f}"]
            )
    ends = Table(
        ["Kind", "Cases", "In service", "Locked out", "Wrong state", "Wrong poles", "Unsafe close", "Onto a fault"],
        states,
        "How both ends stood when each case ended. The last column counts shots that fed a fault again.",
        _marked(_with_total(groups)),
    )
    dead = Table(
        ["Kind", "Cases", "Arc, median", "Longest", "Dead, median", "95%", "Longest", "Least margin"],
        times,
        "Passing faults, in ms from when both ends had opened: until the arc went out, and until the first end closed. "
        "The margin lies between the two.",
    )
    return [table for table in (ends, dead) if table.rows]
