"""The link's pins: symbols to and from `golden.board.line_code`."""

from collections.abc import Sequence

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.fifo import SyncFIFO
from amaranth.lib.wiring import In, Out

from ...golden.board.line_code import (
    BITS_PER_US,
    CHARACTER_BITS,
    FOURS,
    IDLE,
    OTHER_SEVEN,
    SIXES,
    START,
    is_unbalanced,
    sent,
)
from ...golden.ports import SYMBOL
from ..stage import layout, registered, tick
from .uart import bit_timer

_QUEUE_SYMBOLS = 4


def _word(code: str) -> int:
    """The first bit sent is the lowest."""
    return int(code[::-1], 2)


def _look_up(table: Sequence[int], index: Value) -> Value:
    columns = (
        sum((word >> bit & 1) << row for row, word in enumerate(table)) for bit in range(max(table).bit_length())
    )
    return Cat(Const(column, len(table)).bit_select(index, 1) for column in columns)


def _encoded(codes: Sequence[str], index: Value, positive: Value) -> Value:
    """The code, and above it whether the line has then had more ones."""
    table = [_word(sent(code, side) + "01"[side ^ is_unbalanced(code)]) for side in (False, True) for code in codes]
    return _look_up(table, Cat(index, positive))


def _decoded(values: dict[str, int], word: Value) -> Value:
    """Whether the word is a code, and above that its value."""
    table = [0] * (1 << len(word))
    for code, value in values.items():
        table[_word(code)] = table[_word(sent(code, True))] = 1 | value << 1
    return _look_up(table, word)


class Encoder(wiring.Component):
    """Sends characters without a gap: START and then the byte for a frame's first symbol, and IDLE for want of any."""

    def __init__(self, clocks_per_bit: float) -> None:
        self._clocks_per_bit = clocks_per_bit
        super().__init__({"symbols": In(stream.Signature(layout(SYMBOL))), "pin": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        positive, started, byte = Signal(), Signal(), self.symbols.payload.byte
        waits = registered(m, self.symbols.valid, "waits")
        starts = registered(m, self.symbols.valid & self.symbols.payload.first & ~started, "starts")
        six, top = registered(m, _encoded(SIXES, byte[:5], positive), "six"), registered(m, byte[5:], "top")
        runs_on = (top == 7) & (six[4] == six[5]) & (six[5] != six[6])
        four = Mux(runs_on, _encoded([OTHER_SEVEN], Cat(), six[6]), _encoded(FOURS, top, six[6]))
        is_data = registered(m, waits & ~starts, "is_data")
        is_start = registered(m, starts, "is_start")
        following = Mux(waits & ~starts, Cat(six[:6], four), _encoded([IDLE, START], starts, positive))
        character = registered(m, following, "character")

        rest, count = Signal(CHARACTER_BITS), Signal(range(CHARACTER_BITS))
        m.d.sync += [self.pin.eq(rest[0]), self.symbols.ready.eq(0)]
        with m.If(bit_timer(m, self._clocks_per_bit, Const(0), 0)):
            m.d.sync += [rest.eq(rest[1:]), count.eq(count - 1)]
            with m.If(count == 0):
                m.d.sync += [Cat(rest, positive).eq(character), count.eq(CHARACTER_BITS - 1)]
                m.d.sync += [started.eq(is_start), self.symbols.ready.eq(is_data)]
        return m


class Decoder(wiring.Component):
    """Takes its bit timing from each edge, and its characters' bounds from each IDLE. A still line gives nothing."""

    def __init__(self, clocks_per_bit: float) -> None:
        self._clocks_per_bit = clocks_per_bit
        super().__init__({"pin": In(1), "symbols": Out(stream.Signature(layout(SYMBOL), always_ready=True))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        early = Signal()
        m.submodules.synchronizer = FFSynchronizer(self.pin, early)
        level = registered(m, early, "level")
        middle = bit_timer(m, self._clocks_per_bit, level != early, 0.5)
        word, count, started = Signal(CHARACTER_BITS), Signal(range(CHARACTER_BITS)), Signal()
        with m.If(middle):
            m.d.sync += word.eq(Cat(word[1:], level))
        shifted = registered(m, registered(m, middle, "shifted"), "decoded")
        is_idle, is_start = (
            registered(m, word.matches(_word(code), _word(sent(code, True))), name)
            for name, code in (("is_idle", IDLE), ("is_start", START))
        )
        low = registered(m, _decoded({code: n for n, code in enumerate(SIXES)}, word[:6]), "low")
        top = registered(m, _decoded({code: n for n, code in enumerate(FOURS)} | {OTHER_SEVEN: 7}, word[6:]), "top")

        m.d.sync += [self.symbols.valid.eq(0), self.symbols.payload.eq(Cat(low[1:], top[1:], started))]
        with m.If(shifted):
            m.d.sync += count.eq(count + 1)
            with m.If(is_idle | (count == CHARACTER_BITS - 1)):
                m.d.sync += [count.eq(0), started.eq(is_start), self.symbols.valid.eq(low[0] & top[0] & ~is_start)]
        return m


class Link(wiring.Component):
    """`outgoing.valid` is high for a clock, at most once a microsecond, with a gap before each frame.

    `incoming` holds the oldest symbol until `strobe`. Short queues take up the difference between characters and
    samples, and between two crystals.
    """

    def __init__(self, clock_mhz: int) -> None:
        self._clocks_per_bit = clock_mhz / BITS_PER_US
        symbols = tick(layout(SYMBOL))
        super().__init__(
            {"tx": Out(1), "rx": In(1), "outgoing": In(symbols), "strobe": In(1), "incoming": Out(symbols)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.encoder = encoder = Encoder(self._clocks_per_bit)
        m.submodules.decoder = decoder = Decoder(self._clocks_per_bit)
        m.d.comb += [self.tx.eq(encoder.pin), decoder.pin.eq(self.rx)]
        ways = (self.outgoing, encoder.symbols, encoder.symbols.ready), (decoder.symbols, self.incoming, self.strobe)
        for source, sink, taken in ways:
            m.submodules += (queue := SyncFIFO(width=layout(SYMBOL).size, depth=_QUEUE_SYMBOLS))
            m.d.comb += [queue.w_en.eq(source.valid), queue.w_data.eq(source.payload), queue.r_en.eq(taken)]
            m.d.comb += [sink.valid.eq(queue.r_rdy), sink.payload.eq(queue.r_data)]
        return m
