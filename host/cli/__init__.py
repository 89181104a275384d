"""The `linerelay` command. Each module here is one command: its arguments, and how it prints."""

import atexit
import ctypes
import gc
import importlib
import inspect
import io
import os
import pkgutil
import signal
import sys
from typing import Annotated

import typer

from ...golden.errors import InputError, ToolError

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def _show_version(wanted: bool) -> None:
    if wanted:
        from ... import __version__

        print(f"linerelay {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """An open transmission-line protection relay for FPGAs.

    Example: linerelay replay fault.cfg --settings line.toml
    """


def application() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
    )
    app.callback()(_root)
    for module in pkgutil.iter_modules(__path__):
        if not module.name.startswith("_"):
            command = importlib.import_module(f".{module.name}", __name__).command
            # The backspace keeps an example on one line, so that it can be copied.
            text = (inspect.getdoc(command) or "").replace("\nExample", "\n\b\nExample", 1)
            app.command(module.name.replace("_", "-"), help=text)(command)
    return app


def _stop(number: int, frame: object) -> None:
    sys.exit(128 + number)


def _flush() -> None:
    try:
        print(end="", flush=True)
    except OSError:
        # Python would try again as it exits, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise


def _keep_memory() -> None:
    """glibc hands each block's arrays back to the system, and faulting them in again is a fifth of a replay."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        mallopt(_M_TRIM_THRESHOLD, 128 << 20)


def main() -> None:
    # The matrices are tiny, and starting a thread for each core costs more than it saves.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects that last, and looking through them again and again is a tenth of the start-up.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    _keep_memory()
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A terminal may lack the letters of a channel's name.
        sys.stdout.reconfigure(errors="replace")
    # Leaving by an exception removes unfinished outputs.
    handler = signal.signal(signal.SIGTERM, _stop)
    try:
        try:
            application()(prog_name="linerelay")
        finally:
            signal.signal(signal.SIGTERM, handler)
            _flush()
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    except BrokenPipeError:
        sys.exit(1)
    except (InputError, ToolError, OSError) as error:
        print(f"linerelay: {error}", file=sys.stderr)
        sys.exit(2)
