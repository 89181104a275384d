"""Keeps each trip's waveforms, as `golden.board.recording` lays them out."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.board.recording import HEADER, HEADER_ROWS, PAGE_ROWS, ROW, ROW_WORDS, WORD_BITS, Recording
from ...golden.decimator import MEAN
from ...golden.probe import MEANS
from ..stage import layout, registered

TICK = layout((*MEANS, *ROW[len(MEANS) :]))
_OWN = ("next_row", "wrapped", "kept", "number", "rows", "slots", "row_ticks", "fed")
STATE = layout(field for field in HEADER if field.name not in _OWN)

RECALL = wiring.Signature(
    {
        "page": Out(stream.Signature(data.StructLayout({"number": 8, "slot": 8}), always_ready=True)),
        "busy": In(1),
        "words": In(stream.Signature(WORD_BITS, always_ready=True)),
    }
)
"""Asks for a page of rows. Its payload must stand while `busy`, which is high from the next clock to the last word."""


def _words(value: Value, count: int) -> list[Value]:
    if len(value) > count * WORD_BITS:
        raise ValueError(f"{len(value)} bits do not fit {count} words of the recorder")
    return [value[word * WORD_BITS :][:WORD_BITS] for word in range(count)]


class Recorder(wiring.Component):
    """It writes a word on every clock: a row's after each tick, and otherwise the header's, round and round.

    ticks: at least 200 clocks apart. The payload must stand for 16 clocks, and its `trip` at all times.
    state, count: for the header. `count` is that of the counter `chosen`, on the same clock.
    restart: the core has been stopped. A trip's record ends there, and any other waveforms are forgotten.
    """

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        super().__init__(
            {
                "ticks": In(stream.Signature(TICK, always_ready=True)),
                "state": In(STATE),
                "chosen": Out(range(ROW_WORDS)),
                "count": In(WORD_BITS),
                "feeding": In(1),
                "restart": In(1),
                "recall": In(RECALL),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        recording = self._recording
        m.submodules.memory = memory = Memory(
            shape=WORD_BITS, depth=recording.slots * recording.rows * ROW_WORDS, init=[], attrs={"no_rw_check": 1}
        )
        header = Signal(layout(HEADER))
        m.d.comb += [header[name].eq(self.state[name]) for name, _ in STATE]
        m.d.comb += [header[name].eq(getattr(recording, name)) for name in ("rows", "slots", "row_ticks")]
        step, ticks = Signal(range((1 + HEADER_ROWS) * ROW_WORDS), init=ROW_WORDS), Signal(range(recording.row_ticks))
        self._sequence(m, header, step, ticks)
        self._write(m, memory.write_port(), header, step, ticks)
        self._recall(m, memory.read_port())
        return m

    def _slot(self, number: Value) -> Value:
        return number[: self._recording.slots.bit_length() - 1]

    def _sequence(self, m: Module, header: Any, step: Signal, ticks: Signal) -> None:
        recording = self._recording
        row, left = Signal(range(recording.rows), init=HEADER_ROWS), Signal(range(recording.rows_after + 1))
        number = Signal(16, reset_less=True)  # A reset leaves the memory as it is.
        wrapped, kept, fed = Signal(), Signal(), Signal()
        was_tripped, triggered, ending = Signal(), Signal(), Signal()
        own = {"next_row": row, "wrapped": wrapped, "kept": kept, "number": number, "fed": fed}
        m.d.comb += [header[name].eq(value) for name, value in own.items()]
        begin = [row.eq(HEADER_ROWS), wrapped.eq(0), ticks.eq(0)]

        m.d.sync += step.eq(step + 1)
        with m.If(step == ROW_WORDS - 1):
            m.d.sync += ticks.eq(ticks + 1)
            with m.If(ticks.all()):
                m.d.sync += [row.eq(row + 1), left.eq(left - 1), ending.eq(triggered & (left == 1))]
                with m.If(row == recording.rows - 1):
                    m.d.sync += [row.eq(HEADER_ROWS), wrapped.eq(1)]
        with m.If(step.all()):
            # The slot is left only once a whole header has said that it is kept.
            m.d.sync += [step.eq(ROW_WORDS), kept.eq(ending)]
            with m.If(kept):
                m.d.sync += [*begin, number.eq(number + 1), Cat(kept, ending, triggered, fed).eq(0)]
        with m.If(self.ticks.valid & ~ending):
            m.d.sync += step.eq(0)

        trip = registered(m, self.ticks.payload.trip, "trip")
        with m.If(~ending):
            m.d.sync += was_tripped.eq(trip)
            with m.If(trip & ~was_tripped & ~triggered):
                m.d.sync += [triggered.eq(1), left.eq(recording.rows_after), fed.eq(self.feeding)]
            with m.If(self.restart & triggered):
                m.d.sync += ending.eq(1)
            with m.Elif(self.restart):
                m.d.sync += begin

    def _write(self, m: Module, port: Any, header: Any, step: Signal, ticks: Signal) -> None:
        means = [self.ticks.payload[field.name] for field in MEANS]
        states = self.ticks.payload.as_value()[len(MEANS) * MEAN.bits :]
        words = [*_words(states, ROW_WORDS - len(MEANS)), *_words(header.as_value(), 2 * ROW_WORDS)]
        words += [self.count] * ROW_WORDS
        word, part = step[:4], step[4:]
        m.d.comb += self.chosen.eq(word)
        place = Cat(word, self._slot(header.number), Mux(part == 0, header.next_row, (part - 1)[:2]))
        chosen = registered(m, Value.cast(Array([*means, *words])[step]), "chosen")
        is_mean, address = registered(m, step < len(MEANS), "is_mean"), registered(m, place, "address")
        adds = registered(m, (step < len(MEANS)) & (ticks != 0), "adds")

        total = Signal(signed(WORD_BITS + self._recording.shift), reset_less=True)
        m.submodules.sums = sums = Memory(shape=total.shape(), depth=ROW_WORDS, init=[])
        before, after = sums.read_port(domain="comb"), sums.write_port()
        m.d.sync += [total.eq(Mux(adds, before.data, 0) + chosen), after.en.eq(is_mean), after.addr.eq(address)]
        m.d.comb += [before.addr.eq(address), after.data.eq(total)]
        filled = Signal(2)
        m.d.sync += [
            Cat(filled, port.en).eq(Cat(1, filled)),
            port.addr.eq(registered(m, address, "late_address")),
            port.data.eq(Mux(after.en, total[-WORD_BITS:], total)),
        ]

    def _recall(self, m: Module, port: Any) -> None:
        recall, page = self.recall, self.recall.page.payload
        count, reading, landing = Signal(range(PAGE_ROWS * ROW_WORDS)), Signal(), Signal(2)
        m.d.sync += [
            reading.eq(recall.page.valid | reading & ~count.all()),
            count.eq(count + reading),
            port.addr.eq(Cat(count[:4], self._slot(page.slot), count[4:], page.number)),
            Cat(landing, recall.words.valid).eq(Cat(reading, landing)),
            recall.words.payload.eq(port.data),
        ]
        m.d.comb += recall.busy.eq(Cat(reading, landing, recall.words.valid).any())
