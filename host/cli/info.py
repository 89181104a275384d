"""`linerelay info`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    record: Annotated[Path, typer.Argument(help="A record: COMTRADE, a text table, .mat, .pl4, PSCAD or .cev.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, with every channel.")] = False,
) -> None:
    """Say what a record holds: its channels, their ranges, its rates and its length.

    Example: linerelay info fault.cfg
    """
    import json
    import sys

    from ..records.info import info, summary

    found = info(record)
    text = json.dumps(found, indent=2) if as_json else summary(found)
    # A terminal may lack the letters of a channel's name.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding))
