"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

ElementOption = Annotated[
    Path | None, Option(metavar="FILE.py", help="Add an element of your own to the relay. The file is run as Python.")
]
