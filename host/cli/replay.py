"""`linerelay replay`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ._options import ElementOption


def command(
    record: Annotated[
        Path | None,
        typer.Argument(help="COMTRADE, a text table, .mat, .pl4, PSCAD, .cev or .pcap. Without it, a built-in fault."),
    ] = None,
    remote: Annotated[Path | None, typer.Option(help="The far end's record: adds its relay and the link.")] = None,
    settings: Annotated[Path | None, typer.Option(help="The line's settings, in TOML.")] = None,
    engine: Annotated[
        Literal["rtl", "fixed", "float"],
        typer.Option(help="The compiled gateware, its golden model, or that unrounded."),
    ] = "rtl",
    port: Annotated[str | None, typer.Option(help="A board's serial device, in place of the local engine.")] = None,
    from_s: Annotated[
        float | None, typer.Option("--from", metavar="SECONDS", help="Start here, in seconds from the first sample.")
    ] = None,
    to_s: Annotated[float | None, typer.Option("--to", metavar="SECONDS", help="Stop here.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a report: one page that opens offline.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.cfg", help="Write a COMTRADE record with the relay's states as digital channels."),
    ] = None,
    trace: Annotated[
        Path | None, typer.Option(metavar="FILE.vcd", help="Write the gateware's signals, for a waveform viewer.")
    ] = None,
    goose: Annotated[
        Path | None, typer.Option(metavar="FILE.pcap", help="Write the GOOSE frames that the relay publishes.")
    ] = None,
    element: ElementOption = None,
) -> None:
    """Play a fault record through the relay: whether and when it trips, the fault's type and its distance.

    Example: linerelay replay local.cfg --remote remote.cfg --settings line.toml --report fault.html
    """
    import json

    from ..replay.summary import summary
    from ..replay_call import replay

    result = replay(
        record,
        settings,
        remote=remote,
        engine=engine,
        port=port,
        from_s=from_s,
        to_s=to_s,
        report=report,
        out=out,
        trace=trace,
        goose=goose,
        element=element,
    )
    typer.echo(json.dumps(result.as_json(), indent=2) if as_json else summary(result))
