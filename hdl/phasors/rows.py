"""The row engine: two multipliers work through every channel's taps."""

from collections.abc import Sequence

from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ...golden.phasors.rows import LATENCY, fraction_bits, input_fields, output_fields, page
from ...golden.phasors.sampler import NAMES
from ...golden.settings.phasors import ROW_TAPS
from ..arithmetic import fits, saturate
from ..stage import IN_LUTS, WRITE, layout, registered, tick
from ..timing import answer_after, page_write

RING_BITS = 6


def _later(m: Module, value: Value, clocks: int, name: str) -> Value:
    for clock in range(clocks):
        value = registered(m, value, f"{name}{clock}")
    return value


class RowEngine(wiring.Component):
    """Computes `golden.phasors.rows.RowEngine`. The payload of `result` stands until the next one.

    `latency` is in strobes, and `taps` is what the rows hold until they are written. `upset` rises when a tap is
    read with the wrong parity. `stands` is the clocks for which the payload of `start` is sure to stand: with enough,
    it is not copied.
    """

    def __init__(
        self,
        design: Design,
        names: tuple[str, ...] = NAMES,
        latency: int = LATENCY,
        taps: Sequence[int] = (),
        stands: int = 0,
    ) -> None:
        self._copies = stands < len(names) * ROW_TAPS
        self._design, self._names, self._latency, self._taps = design, names, latency, taps
        super().__init__(
            {
                "strobe": In(1),
                "write": In(WRITE),
                "start": In(tick(layout(input_fields(design, names)))),
                "result": Out(tick(layout(output_fields(design, names)))),
                "upset": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, bits, names = self._design, self._design.phasor_bits, self._names
        begins = self.strobe & self.start.valid
        ends = answer_after(m, self.strobe, self.start.valid, self.result.valid, self._latency)

        newest = Signal.like(self.start.payload, reset_less=True) if self._copies else self.start.payload
        channel, tap, running = Signal(range(len(names))), Signal(range(ROW_TAPS)), Signal()
        head, unfilled = Signal(RING_BITS), Signal(range(ROW_TAPS + 1), init=ROW_TAPS)
        last = tap == ROW_TAPS - 1
        with m.If(begins):
            m.d.sync += [running.eq(1), channel.eq(0), tap.eq(0)]
            if self._copies:
                m.d.sync += newest.eq(self.start.payload)
            m.d.sync += [head.eq(head + 1), unfilled.eq(unfilled - (unfilled != 0))]
        with m.Elif(running):
            m.d.sync += tap.eq(Mux(last, 0, tap + 1))
            with m.If(last):
                m.d.sync += [channel.eq(channel + 1), running.eq(channel != len(names) - 1)]

        # A channel's newest sample is stored on its first tap, long before its last tap reads it.
        m.submodules.samples = samples = Memory(shape=signed(bits), depth=len(names) << RING_BITS, init=[])
        store, load = samples.write_port(), samples.read_port()
        m.d.comb += [
            store.en.eq(registered(m, running & (tap == 0), "stores")),
            store.addr.eq(registered(m, Cat(head, channel), "store_address")),
            store.data.eq(registered(m, Array(newest[name] for name in names)[channel], "stored")),
            load.addr.eq(registered(m, Cat((head + tap - (ROW_TAPS - 1))[:RING_BITS], channel), "load_address")),
        ]
        # Reset does not clear the memory, so what was never written since then reads as zero.
        sample = registered(m, Mux(_later(m, tap < unfilled, 2, "unwritten"), 0, load.data), "sample")

        width = design.coefficient_bits
        init = [(low := int(given) % (1 << width)) | low.bit_count() % 2 << width for given in self._taps]
        loads, offset, word = page_write(m, self.write, page(design))
        of_current = offset >= 2 * ROW_TAPS
        within = Mux(of_current, offset - 2 * ROW_TAPS, offset)[: len(offset)]
        imaginary = within >= ROW_TAPS
        place = Mux(of_current == imaginary, within, within + Mux(of_current, ROW_TAPS, -ROW_TAPS))
        place, kept_word = registered(m, place, "place"), registered(m, Cat(word[:width], word[:width].xor()), "tap")

        first, complete = _later(m, tap == 0, 4, "first"), _later(m, running & last, 5, "complete")
        # Rows that are given may never be written, and Yosys puts no ROM in the LUTs' RAM.
        results, clipped, style = [], [], {} if init else IN_LUTS
        for part in range(2):
            own = [given for at, given in enumerate(init) if at // ROW_TAPS % 2 == part]
            m.submodules[f"rows{part}"] = rows = Memory(shape=width + 1, depth=2 * ROW_TAPS, init=own, attrs=style)
            write, read = rows.write_port(), rows.read_port()
            m.d.comb += write.en.eq(registered(m, loads & (imaginary == part), f"loads{part}"))
            m.d.comb += [write.addr.eq(place), write.data.eq(kept_word)]
            address = tap + Mux(channel < 3, 0, ROW_TAPS)
            m.d.comb += read.addr.eq(registered(m, address, f"row_address{part}"))
            kept = registered(m, read.data, f"coefficient{part}")
            with m.If(running & kept.xor()):
                m.d.sync += self.upset.eq(1)
            product = registered(m, sample * kept[:width].as_signed(), f"product{part}")
            total = Signal(signed(len(product) + RING_BITS), name=f"total{part}", reset_less=True)
            m.d.sync += total.eq(Mux(first, 1 << fraction_bits(design) - 1, total) + product)
            rounded = total.shift_right(fraction_bits(design))
            results.append(saturate(rounded, bits))
            clipped.append(~fits(rounded, bits))

        phasors, overflow = Signal(2 * bits * len(names), reset_less=True), Signal()
        with m.If(begins):
            m.d.sync += overflow.eq(0)
        with m.Elif(complete):
            m.d.sync += [phasors.eq(Cat(phasors[2 * bits :], *results)), overflow.eq(Cat(overflow, *clipped).any())]
        with m.If(ends):
            m.d.sync += self.result.payload.eq(Cat(phasors, overflow))
        return m
