"""`report.html`."""

from collections.abc import Callable, Sequence

from ...reports.page import COLOURS, Banner, Block, Figure, Listing, Section, Table, render
from . import by_kind, summary
from .measure import Row
from .plan import Plan
from .summary import Groups, grouped, on_line, values
from .table import plain

MOST_POINTS = 4000
"""Of one plot. A larger study shows every n-th case."""
MOST_SERIES = 8
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star", "triangle-down")
DISTANCE = "Distance, % of the line"


def describe(plan: Plan, row: Row) -> str:
    """What sets a case apart from the others."""
    case = plan.case(row["case"])
    swept = ", ".join(f"{path} = {plain(value)}" for path, value in case.swept.items())
    return "; ".join(filter(None, [case.sweep, case.variant, swept]))


def happened(row: Row) -> str:
    if row["outcome"] == "error":
        return str(row["note"])
    trips = [
        f"{end} trip by {row[f'{prefix}element']} after {row[f'{prefix}trip_ms']:.2f} ms"
        for end, prefix in (("local", ""), ("remote", "remote_"))
        if row[f"{prefix}element"]
    ]
    if row["outcome"] == "wrong_type":
        trips.append(f"{row['fault_type']} taken for {row['seen_type'] or 'no fault'}")
    if row["outcome"] == "wrong_poles":
        trips.append(f"poles {row['trip_poles']} and {row['remote_trip_poles']} for {row['fault_type']}")
    if row["outcome"] in ("wrong_state", "unsafe_close"):
        trips.append(f"ended in {row['end_state']}, closes: {row['closes']}")
    return ", ".join(trips) or "no trip"


def _scatter(series: dict[str, tuple[list[Row], str]], title: str, caption: str, log: bool = False) -> list[Block]:
    """Each series plots one column of its rows against distance."""
    points = {
        name: [row for row in on_line(rows) if row[column] is not None and (row[column] > 0 or not log)]
        for name, (rows, column) in series.items()
    }
    stride = -(-sum(map(len, points.values())) // MOST_POINTS)
    if not stride:
        return []
    data = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": values(rows[::stride], "distance_percent"),
            "y": values(rows[::stride], series[name][1]),
            "customdata": values(rows[::stride], "case"),
            "hovertemplate": "case %{customdata}: %{y} at %{x}%",
            "marker": {"symbol": f"{SYMBOLS[n % len(SYMBOLS)]}-open", "color": COLOURS[n % len(COLOURS)], "size": 7},
        }
        for n, (name, rows) in enumerate(points.items())
        if rows
    ]
    heights = [row[series[name][1]] for name, rows in points.items() for row in rows]
    wide = log and max(heights) > 20 * min(heights)
    scale = {"type": "log", "dtick": "D2", "minorloglabels": "complete"} if wide else {"rangemode": "tozero"}
    layout = {
        "xaxis": {"title": {"text": DISTANCE}, "range": [-2, 102]},
        "yaxis": {"title": {"text": title}, **scale},
        "hovermode": "closest",
        "showlegend": True,
    }
    shown = f" One case in {stride} is shown." if stride > 1 else ""
    return [Figure({"data": data, "layout": layout}, caption + shown)]


def _series(rows: Sequence[Row], keys: list[str]) -> Groups:
    """The finest grouping that a legend can hold."""
    choices = (grouped(rows, some) for some in (keys, keys[:2], ["variant"], ["sweep"], []))
    return next(groups for groups in choices if len(groups) <= MOST_SERIES)


def _problems(plan: Plan, rows: Sequence[Row], command: Callable[[int], str]) -> list[Block]:
    problems = [row for row in rows if row["outcome"] != "ok"]
    if not problems:
        return []
    lines = [[row["case"], row["outcome"].replace("_", " "), describe(plan, row), happened(row)] for row in problems]
    return [
        Table(["Case", "Outcome", "Values", "What happened"], lines),
        "Each command reruns one case alone, and writes its scenario and its records.",
        Listing("\n".join(command(row["case"]) for row in problems)),
    ]


def headline(rows: Sequence[Row]) -> str:
    count, problems = f"{len(rows):,} case{'s' * (len(rows) != 1)}", summary.problems_in(rows)
    return f"{count}: {problems or 'no miss and no false trip'}"


def report(plan: Plan, rows: Sequence[Row], command: Callable[[int], str], is_own: bool = True) -> str:
    """`command` gives the command that reruns a case. `is_own` is false for the rows of another version."""
    keys = ["sweep", "variant", *plan.file.group_by]
    groups, series, elements = grouped(rows, keys), _series(rows, keys), plan.file.elements
    outcomes, engines = {row["outcome"] for row in rows}, sorted({row["engine"] for row in rows} - {None})
    detail = f"Simulated on the {' and '.join(engines)} engine{'s' * (len(engines) > 1)}." if engines else ""
    if seeds := sorted({sweep.seed for sweep in plan.sweeps if sweep.draws}):
        detail += f" Drawn from seed {', '.join(map(str, seeds))}."
    if not is_own:
        detail += " Another version of linerelay ran these cases, so one that is run again may differ."
    banner = Banner(
        headline(rows),
        detail,
        "bad" if outcomes & {"false_trip", "unsafe_close"} else "warning" if outcomes != {"ok"} else "good",
    )

    def by_series(column: str) -> dict[str, tuple[list[Row], str]]:
        return {name: (members, column) for name, members in series.items()}

    times = _scatter(by_series("trip_ms"), "Trip time, ms", "The local relay, for faults on the line.", log=True)
    by_element = {str(name): (list(rows), f"{name}_ms") for name in elements}
    each = _scatter(by_element, "Operating time, ms", "Each element's first pickup.", log=True)
    errors = _scatter(by_series("location_error_km"), "Located less true, km", "By the method that was chosen.")
    reach, settling = summary.reach(groups), summary.settling(groups)
    drawn = all(sweep.kind for sweep in plan.sweeps)
    sections: dict[str, list[Block]] = {
        "": [banner],
        "By kind": by_kind.tables(groups) if drawn else [],
        "Reclosing": by_kind.reclosing(groups),
        "Trip time": times if drawn else [*times, summary.overview(groups)],
        "Elements": [*each, summary.element_times(groups, elements)] if elements else [],
        "Zone 1 reach": [reach] if reach.rows and not drawn else [],
        "Location error": [*errors, summary.location(rows)] if errors else [],
        "Phasors": [settling] if settling.rows else [],
        "Misses and false trips": _problems(plan, rows, command),
    }
    shown = [Section(title, blocks) for title, blocks in sections.items() if blocks]
    return render(f"Study: {plan.name}", shown, subtitle=plan.file.description)
