"""The one interface to a relay, whether it is compiled gateware, the golden model or a board."""

from typing import Literal, Protocol

from ..golden.signals import Response, Stimulus

EngineName = Literal["rtl", "fixed", "float"]


class Engine(Protocol):
    """A relay that was loaded with its settings and started. Its state carries over from block to block."""

    def process(self, stimulus: Stimulus) -> Response: ...

    def close(self) -> None: ...
