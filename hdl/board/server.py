"""Carries out the requests of `golden.board.protocol`."""

import struct

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.board.protocol import (
    ENTRY_PIECES,
    LOST_SHIFT,
    NARROW_PIECES,
    PIECE_BITS,
    REQUEST_BYTES,
    WRITE_BYTES,
    Command,
    Identity,
    Status,
    Writes,
    sample_bytes,
)
from ...golden.formats import Design
from ...golden.ports import COMMANDS_AT, ENTRY_BITS, LOGS
from ..ports import RESULT
from ..stage import WRITE, registered
from .framing import BYTES, Deframer, Framer
from .interlock import ORIGIN, RESULTS, samples
from .outbox import Outbox
from .recorder import RECALL
from .store import Store

SETTLE_CLOCKS = 15
"""Long enough for a sample's log entries to show, and for the interlock to take a write."""


class Server(wiring.Component):
    """Loads the kept settings after a reset, and then answers one request at a time.

    A request with the sequence number and command of the one before gets the same reply again, and is not carried out.

    pace: the fewest clocks between two fed samples.
    release: ends feeding, as RESUME does.
    outputs, healthy, in_service, lost: for the status word.
    upset: the kept settings have changed by themselves.
    """

    def __init__(
        self, design: Design, identity: Identity, power_up: Writes, pace: int, request_bytes: int = REQUEST_BYTES
    ) -> None:
        self._pace, self._request_bytes = pace, request_bytes
        self._design, self._identity, self._power_up = design, identity, power_up
        super().__init__(
            {
                "received": In(BYTES),
                "sent": Out(stream.Signature(8)),
                "write": Out(WRITE),
                "origin": Out(ORIGIN),
                "fed": Out(samples(design)),
                "result": In(RESULTS),
                **{name: In(stream.Signature(ENTRY_BITS)) for name in LOGS},
                "lost": In(len(LOGS)),
                "outputs": In(RESULT),
                "healthy": In(1),
                "in_service": In(1),
                "recall": Out(RECALL),
                "upset": Out(1),
                "release": In(1),
                "feeding": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.deframer = deframer = Deframer()
        m.submodules.store = store = Store(self._design, self._power_up, self._request_bytes)
        m.submodules.outbox = outbox = Outbox()
        m.submodules.framer = framer = Framer()
        wiring.connect(m, wiring.flipped(self.received), deframer.line)
        wiring.connect(m, deframer.body, store.body)
        wiring.connect(m, deframer.end, store.end)
        wiring.connect(m, outbox.body, framer.body)
        wiring.connect(m, framer.line, wiring.flipped(self.sent))

        record = store.records.payload
        wide = registered(m, store.command.matches(Command.FEED_WIDE, Command.READ_WIDE), "wide")
        fed = (record.bits[-8 * sample_bytes(self._design, each) :] for each in (True, False))
        m.d.comb += [
            self.write.payload.eq(record.bits[-8 * WRITE_BYTES :]),
            self.fed.payload.eq(Mux(wide, *fed)),
            self.recall.page.payload.number.eq(self.write.payload.address),
            self.recall.page.payload.slot.eq(self.write.payload.data),
            self.upset.eq(store.upset),
            self.origin.kept.eq(store.play.payload),
            self.origin.first.eq(record.first),
            self.origin.last.eq(record.last),
        ]
        pulses = (store.accept, store.keep, store.play.valid, outbox.clear, outbox.words.valid, outbox.send.valid)
        m.d.sync += [pulse.eq(0) for pulse in (*pulses, self.write.valid, self.fed.valid, self.recall.page.valid)]
        m.d.comb += store.records.ready.eq(self.write.valid | self.fed.valid)
        self._sequence(m, store, outbox, wide)
        return m

    def _status(self, refused: Value, more: Value) -> Value:
        flags = {
            Status.REFUSED: refused,
            Status.MORE: more,
            Status.FEEDING: self.feeding,
            Status.IN_SERVICE: self.in_service,
            Status.TRIP: self.outputs.trip,
            Status.PICKUP: self.outputs.pickup,
            Status.HEALTHY: self.healthy,
        }
        return Cat(*(flags.get(Status(1 << bit), Const(0, 1)) for bit in range(LOST_SHIFT)), self.lost)

    def _sequence(self, m: Module, store: Store, outbox: Outbox, wide: Value) -> None:
        heading, answered = Cat(store.sequence, store.command), Signal(16, init=Command.HELLO << 8)
        repeated = registered(m, (heading == answered) & (store.command != Command.HELLO), "repeated")
        asked = {command: registered(m, store.command == command, command.name.lower()) for command in Command}
        feeds = asked[Command.FEED] | asked[Command.FEED_WIDE]
        reads = asked[Command.READ] | asked[Command.READ_WIDE]
        identity = Array(word for (word,) in struct.iter_unpack("<H", self._identity.encode()))
        unasked, refused, released = Signal(init=1), Signal(), Signal()
        count, settled = Signal(range(SETTLE_CLOCKS + 1)), Signal()

        logs = [getattr(self, name) for name in LOGS]
        waiting = registered(m, Cat(log.valid for log in logs), "waiting")
        taking, entry, tag = Signal(len(logs)), Signal(ENTRY_BITS, reset_less=True), Signal(16 - PIECE_BITS)
        m.d.comb += Cat(log.ready for log in logs).eq(taking)
        m.d.sync += [taking.eq(0), count.eq(count + 1), entry.eq(entry >> PIECE_BITS)]
        for index, log in enumerate(logs):
            with m.If(taking[index]):
                m.d.sync += [entry.eq(log.payload), tag.eq(index + 1)]

        def reply(word: Value) -> None:
            m.d.sync += [outbox.words.valid.eq(1), outbox.words.payload.eq(word)]

        def play(kept: bool) -> None:
            m.d.sync += [store.play.valid.eq(1), store.play.payload.eq(kept)]

        def go(state: str) -> None:
            m.d.sync += count.eq(0)
            m.next = state

        commands = self.result.payload.commands.as_value()
        commanding = wide & commands.any()
        resting = Signal(range(self._pace))
        m.d.sync += resting.eq(Mux(self.fed.valid, self._pace - 1, resting - resting.any()))

        m.d.sync += released.eq(self.feeding & (released | self.release))
        with m.FSM() as machine:
            with m.State("restore"):
                m.d.sync += self.feeding.eq(0)
                play(kept=True)
                go("begin writes")
            with m.State("begin writes"):
                go("writes")
            with m.State("writes"):
                m.d.sync += self.write.valid.eq(store.records.valid & ~self.write.valid)
                with m.If(~store.playing & unasked):
                    go("idle")
                with m.Elif(~store.playing):
                    go("finish")

            with m.State("idle"):
                m.d.sync += [unasked.eq(0), refused.eq(0), settled.eq(0)]
                sound = store.verdict.payload
                with m.If(store.verdict.valid & sound & ~repeated & (store.whole | asked[Command.HELLO])):
                    m.d.sync += [store.accept.eq(1), outbox.clear.eq(1), answered.eq(heading)]
                    go("dispatch")
                with m.Elif(store.verdict.valid):
                    m.d.sync += [outbox.send.valid.eq(1), outbox.send.payload.eq(sound & repeated)]
                    go("send")
                with m.Elif(released):
                    m.d.sync += unasked.eq(1)
                    go("restore")
            with m.State("dispatch"):
                reply(heading)
                with m.If(asked[Command.HELLO]):
                    go("identify")
                with m.Elif(asked[Command.LOAD] & ~store.empty):
                    m.d.sync += store.keep.eq(1)
                    go("restore")
                with m.Elif(asked[Command.TRIAL] & ~store.empty):
                    m.d.sync += self.feeding.eq(1)
                    play(kept=False)
                    go("begin writes")
                with m.Elif(feeds & self.feeding | reads & store.empty):
                    play(kept=False)
                    go("pause")
                with m.Elif(asked[Command.RECALL] & ~store.empty):
                    play(kept=False)
                    go("begin recall")
                with m.Elif(asked[Command.RESUME] & self.feeding):
                    go("restore")
                with m.Else():
                    m.d.sync += refused.eq(~asked[Command.RESUME] & ~asked[Command.STAGE])
                    go("finish")
            with m.State("identify"):
                reply(identity[count])
                with m.If(count == len(identity) - 1):
                    go("finish")

            # Its first record names the page, and stands until the store is next played.
            with m.State("begin recall"):
                go("ask page")
            with m.State("ask page"), m.If(store.records.valid):
                m.d.sync += self.recall.page.valid.eq(1)
                go("recall")
            with m.State("recall"):
                with m.If(self.recall.words.valid):
                    reply(self.recall.words.payload)
                with m.If(~self.recall.busy & ~self.recall.page.valid):
                    go("finish")

            # Logs are emptied before each sample, as in a simulation. When the reply is full, the rest is left unfed.
            with m.State("pause"):
                go("choose")
            with m.State("choose"):
                with m.If(~outbox.has_room):
                    go("finish")
                with m.Elif(waiting.any()):
                    m.d.sync += taking.eq(waiting & -waiting)
                    go("take entry")
                with m.Elif(store.records.valid & (resting == 0)):
                    m.d.sync += self.fed.valid.eq(1)
                    go("result")
                with m.Elif(~store.playing & settled):
                    go("finish")
                with m.Elif(~store.playing):
                    go("settle")
            with m.State("take entry"):
                go("entry")
            with m.State("entry"):
                reply(Cat(entry[:PIECE_BITS], tag))
                with m.If(count == Mux(wide, ENTRY_PIECES - 1, NARROW_PIECES - 1)):
                    go("pause")
            with m.State("result"), m.If(self.result.valid):
                reply(Cat(self.result.payload.as_value()[:COMMANDS_AT], commanding))
                go("commands")
            with m.State("commands"):
                with m.If(commanding):
                    reply(commands)
                go("pause")
            with m.State("settle"), m.If(count == SETTLE_CLOCKS):
                m.d.sync += settled.eq(1)
                go("choose")

            with m.State("finish"), m.If(count == SETTLE_CLOCKS):
                reply(self._status(refused, waiting.any()))
                m.d.sync += [outbox.send.valid.eq(1), outbox.send.payload.eq(1)]
                go("send")
            with m.State("send"), m.If(~outbox.send.valid & ~outbox.sending):
                go("idle")
        m.d.sync += store.listening.eq(machine.ongoing("idle"))
