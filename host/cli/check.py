"""`linerelay check`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ._options import ElementOption

FAILED = 3


def command(
    cases: Annotated[Path, typer.Argument(help="A TOML list of records or scenarios, each with what it must give.")],
    settings: Annotated[Path | None, typer.Option(help="In place of the settings named at the list's top.")] = None,
    engine: Annotated[
        Literal["rtl", "fixed", "float"],
        typer.Option(help="The compiled gateware, its golden model, or that unrounded."),
    ] = "rtl",
    workers: Annotated[int | None, typer.Option(help="How many local processes; by default one a core.")] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE.xml", help="Write JUnit XML, for CI.")] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write a report.")] = None,
    element: ElementOption = None,
) -> None:
    """Replay a list of records or scenarios against what each must give. Exits 3 where one does not.

    Example: linerelay check cases.toml --settings new.toml --junit check.xml --report check.html
    """
    from ..studies.check import check

    found = check(cases, settings, engine=engine, workers=workers, junit=junit, report=report, element=element)
    for case in found.cases:
        print(f"{'FAIL' if case.failures else 'pass'}  {case.name}", *case.failures, sep="\n        ")
    print(f"{found.headline}.")
    if not found.passed:
        raise typer.Exit(FAILED)
