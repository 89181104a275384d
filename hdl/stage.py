"""How stages are joined.

Every stage has a `strobe` input, high for one clock in each sample and never more often than every CLOCKS_PER_SAMPLE
clocks. A port means something only while `strobe` is high, and outputs come from registers that load then. So a stage's
inputs stand still for four clocks before it takes them: three levels of free-running registers fit between its inputs
(or its own strobed state) and the registers that load on the strobe. No result depends on the pace of the strobes.

A stage's `settings` port holds its page of registers, which stands still while the stage is out of reset.
"""

from collections.abc import Iterable

from amaranth import Module, Shape, ShapeLike, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import Out

from ..golden.page import ADDRESS_BITS, DATA_BITS, Page
from ..golden.stage import Field

WRITE = stream.Signature(data.StructLayout({"address": ADDRESS_BITS, "data": DATA_BITS}), always_ready=True)


IN_LUTS = {"ram_style": "distributed"}
"""For a small memory, which would waste most of a block RAM."""


def tick(shape: ShapeLike) -> wiring.Signature:
    """The port of a golden `Ticks`: `payload` counts at each strobe that finds `valid` high."""
    return wiring.Signature({"valid": Out(1), "payload": Out(shape)})


def layout(fields: Iterable[Field]) -> data.StructLayout:
    return data.StructLayout({field.name: Shape(field.bits, field.signed) for field in fields})


def page_layout(page: Page) -> data.StructLayout:
    """The shape of a stage's `settings` port."""
    members = {}
    for register in page.registers:
        word = Shape(register.bits, register.signed)
        members[register.name] = word if register.count == 1 else data.ArrayLayout(word, register.count)
    return data.StructLayout(members)


def registered(m: Module, value: Value, name: str) -> Signal:
    """One level of free-running register. It needs no reset, since it forgets within a sample."""
    signal = Signal(value.shape(), name=name, reset_less=True)
    m.d.sync += signal.eq(value)
    return signal
