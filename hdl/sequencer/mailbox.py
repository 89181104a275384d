"""A datapath's latest outputs in one block RAM, for its other programs. In registers they would fill the routing."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.program.steps import WORD_BITS
from ..stage import registered
from .tables import delays

NUMBERS, FRAMES = 64, 8
ASKED = data.StructLayout({"number": range(NUMBERS), "ago": range(FRAMES), "asks": 1})
"""The field `a` of a step that reads the mailbox."""


class Mailbox(wiring.Component):
    """By the clocks of a step: `asked` at 0, `given` at 1, and `posts`, `number` and `word` at 7.

    `turns` begins a frame, for the steps that are at 0 from the next clock. Before the first, every word was zero.
    """

    def __init__(self) -> None:
        posting = {"posts": In(1), "number": In(range(NUMBERS)), "word": In(WORD_BITS)}
        super().__init__({"turns": In(1), "asked": In(ASKED), "given": Out(WORD_BITS), **posting})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.words = words = Memory(shape=WORD_BITS, depth=NUMBERS * FRAMES, init=[], attrs={"no_rw_check": 1})
        read, write = words.read_port(), words.write_port()
        frame, age = Signal(range(FRAMES)), Signal(range(FRAMES + 1))
        with m.If(self.turns):
            m.d.sync += [frame.eq(frame + 1), age.eq(age + (age != FRAMES))]
        m.d.comb += [
            read.addr.eq(Cat(self.asked.number, frame - self.asked.ago)),
            self.given.eq(Mux(registered(m, self.asked.ago < age, "was_made"), read.data, 0)),
            write.en.eq(registered(m, self.posts, "posts")),
        ]
        then = delays(m, frame, 7, "frame")[-1]
        with m.If(self.posts):
            address, word = registered(m, Cat(self.number, then), "address"), registered(m, self.word, "word")
        m.d.comb += [write.addr.eq(address), write.data.eq(word)]
        return m
