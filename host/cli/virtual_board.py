import contextlib
import signal
from pathlib import Path
from typing import Annotated

from typer import Option


def command(
    settings: Annotated[Path | None, Option(help="Settings to put it in service with.")] = None,
    tap: Annotated[
        str | None, Option(metavar="NAME", help="Take sampled values and exchange GOOSE on this TAP device.")
    ] = None,
) -> None:
    """Simulate a board behind a pseudo-terminal, until interrupted. The first line printed is the device for --port.

    Example: linerelay virtual-board
    """
    from ..device.board import virtual_board

    # A shell starts a background job with Ctrl-C ignored, so `kill` must end it cleanly too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with contextlib.suppress(KeyboardInterrupt), virtual_board(settings, tap=tap) as board:
        print(board.device, flush=True)
        board.wait()
