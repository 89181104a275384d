"""`linerelay study`."""

import shlex
from pathlib import Path
from typing import Annotated, Literal

import typer

from ._options import ElementOption

MOST_LISTED = 10


def command(
    source: Annotated[
        str,
        typer.Argument(
            metavar="STUDY",
            help="A study file, an earlier run's folder, or a built-in study: "
            "kale, kim, liang, reclosing, security, sidhu, speed, swing or type-test.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write cases.csv and report.html.")],
    engine: Annotated[
        Literal["rtl", "fixed", "float"] | None,
        typer.Option(help="The compiled gateware (the default), its golden model, or that unrounded."),
    ] = None,
    workers: Annotated[int | None, typer.Option(help="How many local processes; by default one a core.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler on a trusted network, in their place.")
    ] = None,
    case: Annotated[int | None, typer.Option(help="Run this case alone, and write its scenario and records.")] = None,
    seed: Annotated[int | None, typer.Option(help="Draw the random cases from this seed, not the study's.")] = None,
    draws: Annotated[int | None, typer.Option(help="Run a sample: at most so many draws of each sweep.")] = None,
    element: ElementOption = None,
) -> None:
    """Run many simulated cases through the relay. The same command resumes a study that was stopped.

    Example: linerelay study liang --out liang-study
    """
    from ..files.text import printable
    from ..studies.simulate import replay_command
    from ..studies.study import study
    from ..studies.study.report import happened, headline
    from ..studies.study.store import REPORT, TABLE
    from ..studies.study.table import plain

    try:
        result = study(
            source,
            out,
            engine=engine,
            workers=workers,
            scheduler=scheduler,
            case=case,
            seed=seed,
            draws=draws,
            element=element,
        )
    except KeyboardInterrupt:
        typer.echo("Stopped. Run the same command to resume.", err=True)
        raise typer.Exit(130) from None
    if case is not None:
        for name, value in result.rows[0].items():
            if value is not None:
                print(f"{printable(name):35} {printable(plain(value), 400)}")
        print(f"Replay it with: {replay_command(out)}" + (f" --element={shlex.quote(str(element))}" if element else ""))
        return
    print(f"{headline(result.rows)}.")
    for row in result.problems[:MOST_LISTED]:
        print(f"Case {row['case']}, {row['outcome'].replace('_', ' ')}: {printable(happened(row), 400)}")
        print(f"  {result.rerun_command(row['case'])}")
    if len(result.problems) > MOST_LISTED:
        print(f"The report lists the other {len(result.problems) - MOST_LISTED:,}.")
    print(f"Wrote {out / TABLE} and {out / REPORT}")
