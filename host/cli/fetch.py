from pathlib import Path
from typing import Annotated

from typer import Option


def command(
    port: Annotated[str, Option(help="The board's serial device.")],
    out: Annotated[Path, Option(help="The folder to write in. What it has from before is kept.")],
) -> None:
    """Save a board's record of each trip as COMTRADE, and move its logs into tables.

    Example: linerelay fetch --port /dev/ttyUSB0 --out records
    """
    from ..device.board import fetch

    fetched = fetch(port, out)
    for local, remote in fetched.records:
        print(f"{local}, and the far end's {remote.name}" if remote else local)
    if not fetched.records:
        print("The board has recorded no trip.")
    print(f"{out / 'events.csv'}: {len(fetched.events)} new")
    if fetched.lost:
        print("A log has been full, and has dropped entries.")
