"""The `linerelay` command."""

import importlib
import pkgutil
import sys
from typing import Annotated

import typer

from ..golden.errors import InputError, ToolError
from . import commands


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"linerelay {version('linerelay')}")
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
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_root)
    for module in pkgutil.iter_modules(commands.__path__):
        if not module.name.startswith("_"):
            app.command(module.name.replace("_", "-"))(
                importlib.import_module(f".{module.name}", commands.__name__).command
            )
    return app


def main() -> None:
    try:
        application()()
    except (InputError, ToolError, OSError) as error:
        print(f"linerelay: {error}", file=sys.stderr)
        sys.exit(2)
