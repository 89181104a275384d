"""A check as a page."""

from ...reports.page import Banner, Items, Section, Table, render
from .result import Checked, CheckResult

_COLUMNS = ("Case", "Verdict", "Trip, ms", "Element", "Poles", "Type", "Distance, km")


def _row(case: Checked) -> list[object]:
    if (result := case.result) is None:
        return [case.name, "Not replayed", *[None] * (len(_COLUMNS) - 2)]
    time_s, km = result["trip_time_s"], result["distance_km"]
    return [
        case.name,
        "Fails" if case.failures else "Passes",
        None if time_s is None else f"{time_s * 1e3:.3f}",
        result["element"],
        result["trip_poles"],
        result["fault_type"],
        None if km is None else f"{km:.2f}",
    ]


def report_page(found: CheckResult) -> str:
    sections = [Section("", [Banner(found.headline, tone="good" if found.passed else "bad")])]
    if failures := [f"{case.name}: {failure}" for case in found.cases for failure in case.failures]:
        sections.append(Section("Failures", [Items(failures, "bad")]))
    marked = [n for n, case in enumerate(found.cases) if case.failures]
    caption = "What the local relay did. Times count from the record's first sample."
    sections.append(Section("Cases", [Table(_COLUMNS, list(map(_row, found.cases)), caption, marked)]))
    if warnings := [f"{c.name}: {text}" for c in found.cases if c.result for text in c.result["warnings"]]:
        sections.append(Section("Warnings", [Items(warnings, "warning")]))
    return render(f"Check: {found.name}", sections, f"On the {found.engine} engine")
