"""The one interface to a relay, whether it is compiled gateware, the golden model or a board."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Literal, Protocol, get_args

from ..golden.errors import InputError
from ..golden.formats import Design
from ..golden.registers import Configuration, image
from ..golden.signals import Response, Stimulus

EngineName = Literal["rtl", "fixed", "float"]


class Engine(Protocol):
    """A relay that was loaded with its settings and started. Its state carries over from block to block."""

    def process(self, stimulus: Stimulus) -> Response: ...

    def close(self) -> None: ...


def design_for(name: EngineName, design: Design) -> Design:
    """`float` is the same design without rounding."""
    if name not in get_args(EngineName):
        raise InputError(f"there is no engine {name!r}; choose from {', '.join(get_args(EngineName))}")
    return replace(design, rounds=name != "float")


def open_engine(name: EngineName, design: Design, configuration: Configuration, trace: Path | None = None) -> Engine:
    if name == "rtl":
        from .rtl import RtlEngine

        return RtlEngine(design, image(design, configuration), trace)
    from ..golden.core import Core
    from ..golden.program.kernel import kept_in
    from .toolchain.cache import cached_bytes

    with kept_in(partial(cached_bytes, "kernel")):
        return Core(design_for(name, design), configuration)
