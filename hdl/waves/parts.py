"""What the wave stages have in common."""

from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In

from ...golden.waves import PAGE
from ..stage import page_layout


class WaveStage(wiring.Component):
    """A component with `strobe`, the wave path's `settings`, and `members`."""

    def __init__(self, **members: Any) -> None:
        super().__init__({"strobe": In(1), "settings": In(page_layout(PAGE)), **members})

    def earlier(self, m: Module, value: Value, name: str) -> Signal:
        """`value` as it stood at the last strobe."""
        signal = Signal(value.shape(), name=name)
        with m.If(self.strobe):
            m.d.sync += signal.eq(value)
        return signal


def less(first: Value, second: Value | int) -> Value:
    """`first < second`, as the sign of a difference: one carry chain, where a comparison may also test equality."""
    return (first - second)[-1]
