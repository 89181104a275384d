"""The last reply, kept so that it can be sent again."""

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.board.protocol import ENTRY_PIECES, REPLY_WORDS
from .framing import BODY

_SPARE_WORDS = ENTRY_PIECES + 4
"""A log entry, the status word, and what may arrive while `has_room` catches up."""


class Outbox(wiring.Component):
    """Members:

    clear, words: begin a reply, and add to it.
    send: send the reply (1), or `AGAIN` (0), which leaves the reply as it is. `sending` is high from the next clock.
    """

    def __init__(self) -> None:
        super().__init__(
            {
                "clear": In(1),
                "words": In(stream.Signature(16, always_ready=True)),
                "has_room": Out(1),
                "send": In(stream.Signature(1, always_ready=True)),
                "sending": Out(1),
                "body": Out(BODY),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.memory = memory = Memory(shape=16, depth=REPLY_WORDS, init=[])
        write, read = memory.write_port(), memory.read_port()
        length, cursor = Signal(range(REPLY_WORDS + 1)), Signal(range(REPLY_WORDS + 1))
        m.d.comb += [write.addr.eq(length), write.data.eq(self.words.payload), write.en.eq(self.words.valid)]
        m.d.sync += self.has_room.eq(length < REPLY_WORDS - _SPARE_WORDS)
        with m.If(self.clear):
            m.d.sync += length.eq(0)
        with m.Elif(self.words.valid):
            m.d.sync += length.eq(length + 1)

        is_reply, word, final = Signal(), Signal(16), Signal()
        m.d.comb += [read.addr.eq(cursor), self.body.payload.byte.eq(word[:8])]
        with m.FSM():
            with m.State("idle"), m.If(self.send.valid):
                m.d.sync += [is_reply.eq(self.send.payload), cursor.eq(0), self.sending.eq(1)]
                m.next = "address"
            with m.State("address"):
                m.d.sync += cursor.eq(cursor + 1)
                m.next = "fetch"
            with m.State("fetch"):
                m.d.sync += [word.eq(Mux(is_reply, read.data, 0)), final.eq(~is_reply | (cursor == length))]
                m.next = "low"
            with m.State("low"):
                m.d.comb += self.body.valid.eq(1)
                with m.If(self.body.ready):
                    m.d.sync += word.eq(word[8:])
                    m.next = "high"
            with m.State("high"):
                m.d.comb += [self.body.valid.eq(1), self.body.payload.last.eq(final)]
                with m.If(self.body.ready & final):
                    m.d.sync += self.sending.eq(0)
                    m.next = "idle"
                with m.Elif(self.body.ready):
                    m.next = "address"
        return m
