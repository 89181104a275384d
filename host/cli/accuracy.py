"""`linerelay accuracy`."""

from pathlib import Path
from typing import Annotated

import typer

from ._options import ElementOption


def command(
    record: Annotated[
        Path | None, typer.Argument(help="A record, as for replay. Without it, four faults simulated on the line.")
    ] = None,
    remote: Annotated[Path | None, typer.Option(help="The far end's record: adds its relay and the link.")] = None,
    settings: Annotated[Path | None, typer.Option(help="The line's settings, in TOML.")] = None,
    from_s: Annotated[float | None, typer.Option("--from", help="Start here, in seconds into the record.")] = None,
    to_s: Annotated[float | None, typer.Option("--to", help="Stop here.")] = None,
    bits: Annotated[
        list[int] | None,
        typer.Option(help="A word length to sweep, from 10 to 18; repeat it for more. Without it, the even ones."),
    ] = None,
    cost: Annotated[
        bool, typer.Option(help="Synthesize each word length for its LUTs and multipliers: a minute or two, once.")
    ] = True,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    report: Annotated[Path | None, typer.Option(help="Write a page with plots to this HTML file.")] = None,
    element: ElementOption = None,
) -> None:
    """Compare fixed point with floating point, stage by stage; sweep the word lengths; compare the estimators.

    Example: linerelay accuracy fault.cfg --settings line.toml --report accuracy.html
    """
    import json

    from ..studies.accuracy.run import SWEPT_BITS, accuracy
    from ..studies.accuracy.tables import summary

    found = accuracy(
        record,
        settings,
        remote=remote,
        from_s=from_s,
        to_s=to_s,
        bits=bits or SWEPT_BITS,
        cost=cost,
        report=report,
        element=element,
    )
    typer.echo(json.dumps(found.as_json(), indent=2) if as_json else summary(found))
