"""The gateware of `golden.substation.publisher`."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.substation.dataset import LATEST_REPEAT_MS, LIFETIMES, OUTPUTS, PUBLISHED, SOONEST_REPEAT_MS
from ...golden.substation.layout import FRAME, INVALID, MOST_BYTES, TEST, Byte, Slot
from ...golden.substation.page import PAGE, STAMP_FRACTION, TEXT
from ...golden.substation.publisher import MICROSECOND
from ..stage import WRITE, page_layout, registered, tick
from ..timing import page_write

SENT = wiring.Signature(
    {"valid": Out(1), "byte": Out(8), "place": Out(range(MOST_BYTES)), "last": Out(1), "room": In(1)}
)
"""A frame begins only while there is `room` for all of it. One that never reaches its `last` byte is not sent."""
RESULTS = tick(data.StructLayout(dict.fromkeys(OUTPUTS, 1)))


class Publisher(wiring.Component):
    """Computes `golden.substation.publisher.Publisher`. `results.valid` is high for one clock in each microsecond.

    A byte takes two clocks. A frame that falls due while it is `busy`, or without room, waits for a later result.
    """

    def __init__(self, first_count: int = 0) -> None:
        self._first_count = first_count
        super().__init__(
            {
                "settings": In(page_layout(PAGE)),
                "write": In(WRITE),
                "results": In(RESULTS),
                "sent": Out(SENT),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        given, settings = self.results.payload, self.settings
        bits = {name: given[name] for name in OUTPUTS[:-1]}
        for each in PUBLISHED:
            bits[each.node] = ~Cat(given.healthy, *(given[name] for name in each.attributes.values())).any()
        latest, strobe = registered(m, Cat(bits.values()), "latest"), Signal()
        shown, started = Signal.like(latest), Signal()
        state, sequence = Signal(32, init=self._first_count), Signal(32)
        elapsed, stamp = Signal(64), Signal(32 + STAMP_FRACTION, reset_less=True)
        wait_ms, left_ms = Signal(range(LATEST_REPEAT_MS + 1)), Signal(range(LATEST_REPEAT_MS + 1))
        microsecond = Signal(range(1000))

        def following(counter: Signal) -> Value:
            return Cat((counter + 1)[0] | counter.all(), (counter + 1)[1:])

        def send(wait: Value | int) -> None:
            m.d.sync += [wait_ms.eq(wait), left_ms.eq(wait), microsecond.eq(1), self.busy.eq(1)]

        m.d.sync += strobe.eq(self.results.valid)
        free = ~self.busy & self.sent.room
        with m.If(strobe):
            m.d.sync += [elapsed.eq(elapsed + MICROSECOND), microsecond.eq(microsecond + 1)]
            with m.If(microsecond == 999):
                m.d.sync += [microsecond.eq(0), left_ms.eq(left_ms - (left_ms != 0))]
            with m.If(free & (~started | (latest != shown))):
                m.d.sync += [shown.eq(latest), started.eq(1), state.eq(following(state)), sequence.eq(0)]
                m.d.sync += stamp.eq(Cat(settings.fraction, settings.seconds) + elapsed[32 - STAMP_FRACTION :])
                send(SOONEST_REPEAT_MS)
            with m.Elif(free & (left_ms == 0)):
                m.d.sync += sequence.eq(following(sequence))
                send(Mux(wait_ms[-1], LATEST_REPEAT_MS, wait_ms << 1))

        values = {name: bit if name in OUTPUTS else Mux(bit, INVALID, 0) for name, bit in zip(bits, shown, strict=True)}
        lifetime = sum(wait_ms << bit for bit in range(LIFETIMES.bit_length()) if LIFETIMES >> bit & 1)
        values |= {"state": state, "sequence": sequence, "stamp": stamp, "lifetime": lifetime}
        self._spell(m, values | {"test": Mux(settings.simulated, TEST, 0)})
        return m

    def _spell(self, m: Module, values: dict[str, Value]) -> None:
        m.submodules.text = text = Memory(shape=9, depth=MOST_BYTES, init=[])
        write, read = text.write_port(), text.read_port()
        # The settings come while the rest is in reset.
        hit, offset, word = page_write(m, self.write, TEXT)
        m.d.comb += [write.en.eq(hit), write.addr.eq(offset), write.data.eq(word)]

        step, at, second = Signal(range(len(FRAME))), Signal(range(MOST_BYTES)), Signal()
        byte, is_text = Signal(8, reset_less=True), Signal()
        m.d.comb += read.addr.eq(at)
        with m.Switch(step):
            for number, part in enumerate(FRAME):
                with m.Case(number):
                    m.d.sync += is_text.eq(part is Slot.TEXT)
                    if isinstance(part, Byte):
                        m.d.sync += byte.eq(values[part.value] >> 8 * part.place)
                    else:
                        m.d.sync += byte.eq(Const(0 if isinstance(part, Slot) else part, 8))
        last = registered(m, step == len(FRAME) - 1, "last")
        m.d.sync += [second.eq(self.busy & ~second), self.sent.valid.eq(second), self.sent.last.eq(last)]
        m.d.sync += self.sent.byte.eq(Mux(is_text, read.data, byte))
        with m.If(self.sent.valid):
            m.d.sync += self.sent.place.eq(Mux(self.sent.last, 0, self.sent.place + 1))
        with m.If(second):
            # A text with no end would otherwise go on for ever.
            m.d.sync += [at.eq(at + is_text), step.eq(step + (~is_text | read.data[8] | at.all()))]
            with m.If(last):
                m.d.sync += Cat(step, at, self.busy).eq(0)
