"""`linerelay icd`."""

from pathlib import Path
from typing import Annotated

import typer


def command(settings: Annotated[Path, typer.Option(help="The line's settings, in TOML.")]) -> None:
    """Print the relay's IEC 61850 capability file: its logical nodes, and the GOOSE that it sends.

    Example: linerelay icd --settings line.toml > relay.icd
    """
    from ..device.icd import icd

    typer.echo(icd(settings), nl=False)
