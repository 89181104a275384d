"""A progress bar on standard error, and only on a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress(what: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives the function that advances it. The bar first shows then, so that a build before it can show its own."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True)
    task = bar.add_task(what, total=total)

    def advance(done: int) -> None:
        bar.start()
        bar.advance(task, done)

    try:
        yield advance
    finally:
        bar.stop()
