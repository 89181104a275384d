"""Small sequential helpers that several stages use."""

from amaranth import Module, Signal, Value
from amaranth.lib import stream

from ..golden.page import Page
from .stage import registered


def answer_after(m: Module, strobe: Value, start: Value, valid: Signal, latency: int) -> Value:
    """Raises `valid` for the sample `latency` after one with `start`. Gives the clock on which its payload loads.

    The next start may come as early as that clock.
    """
    left = Signal(range(latency))
    last = registered(m, left == 1, "last")
    with m.If(strobe):
        m.d.sync += valid.eq(last)
        with m.If(start):
            m.d.sync += left.eq(latency - 1)
        with m.Elif(left != 0):
            m.d.sync += left.eq(left - 1)
    return strobe & last


def page_write(m: Module, write: stream.Interface, page: Page) -> tuple[Value, Value, Value]:
    """Whether a write is for this page, its offset there and its data, a clock later. It works during reset."""
    span = (page.size - 1).bit_length()
    if page.base % (1 << span):
        raise ValueError(f"page {page.name} must start at a multiple of {1 << span}")
    address = write.payload.address
    hit = write.valid & (address[span:] == page.base >> span) & (address[:span] < page.size)
    return registered(m, hit, "hit"), registered(m, address[:span], "offset"), registered(m, write.payload.data, "word")
