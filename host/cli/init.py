"""`linerelay init`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    record: Annotated[Path, typer.Argument(help="A record: COMTRADE, a text table, .mat, .pl4, PSCAD or .cev.")],
    length_km: Annotated[float, typer.Option(help="The line's length.")],
) -> None:
    """Print a settings file for a record, with what had to be guessed marked GUESS.

    Example: linerelay init fault.cfg --length-km 120 > line.toml
    """
    from ..records.init import init

    # TOML is UTF-8, whatever the terminal's encoding.
    typer.echo(init(record, length_km).encode(), nl=False)
