"""Six channels sampled at one instant, once a microsecond, by either kind of converter."""

from collections.abc import Iterable

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ...golden.ports import codes
from ..stage import layout
from .pins import caught_in_pad

BITS = 14
CHANNELS = 6
WATCH_US = 25_000
"""More than a cycle. Noise alone moves a live converter's code far sooner."""


class Converter(wiring.Component):
    """Members:

    pins: outputs come straight from registers, and inputs go straight into them.
    taken: high on the clock that begins with the sampling edge on the pins.
    codes: once a microsecond after the warm-up, for the sample of `latency_samples` before the last one taken.
    failed: the converters have shown that they are absent, or not set up. `codes` goes on all the same.
    """

    PINS: wiring.Signature
    latency_samples: int

    def __init__(
        self, clock_mhz: int, warm_up_us: int, external_reference: bool = False, watch_us: int = WATCH_US
    ) -> None:
        self._external_reference, self._watch_us = external_reference, watch_us
        self._clock_mhz, self._warm_up_us = clock_mhz, warm_up_us
        self._phase, self._age_us = Signal(range(clock_mhz)), Signal(range(warm_up_us + 1))
        samples = stream.Signature(layout(codes(Design(converter_bits=BITS))), always_ready=True)
        super().__init__({"pins": Out(self.PINS), "taken": Out(1), "codes": Out(samples), "failed": Out(1)})

    def _during(self, m: Module, clocks: Iterable[int], signal: Signal | None = None) -> Signal:
        """A register that is high on those clocks of each microsecond, counted from the sampling edge."""
        signal = Signal() if signal is None else signal
        table = Const(sum(1 << clock for clock in set(clocks)), self._clock_mhz)
        m.d.sync += signal.eq(table.bit_select(self._phase, 1))
        return signal

    def _keep_time(self, m: Module, ready_clock: int) -> None:
        m.d.sync += self._phase.eq(self._phase + 1)
        with m.If(self._phase == self._clock_mhz - 1):
            m.d.sync += self._phase.eq(0)
        self._during(m, [0], self.taken)
        warm = Signal()
        m.d.sync += warm.eq(self._age_us == self._warm_up_us)
        with m.If(self.taken & ~warm):
            m.d.sync += self._age_us.eq(self._age_us + 1)
        m.d.sync += self.codes.valid.eq(self._during(m, [ready_clock - 1]) & warm)

    def _any_dead(self, m: Module, alive: Value) -> Signal:
        """Whether a bit of `alive` stayed low for the last `watch_us`."""
        elapsed_us, seen, dead = Signal(range(self._watch_us + 1)), Signal(len(alive)), Signal()
        m.d.sync += seen.eq(seen | alive)
        with m.If(self.codes.valid):
            m.d.sync += elapsed_us.eq(elapsed_us + 1)
            with m.If(elapsed_us == self._watch_us):
                m.d.sync += [elapsed_us.eq(0), seen.eq(0), dead.eq(~seen.all())]
        return dead


class Ad7381(Converter):
    """Three AD7381 in their two-wire mode, sharing CS, SCLK and SDI. `sdo` is SDOA and SDOB of each in turn.

    A frame samples as CS falls, and shifts out the result of the frame before. During the warm-up they get a hard reset
    and their reference, as from the maker's driver, and are read back. That takes the place of a result, so in service
    the only check is that no line stays low.
    """

    PINS = wiring.Signature({"cs_n": Out(1, init=1), "sclk": Out(1, init=1), "sdi": Out(1), "sdo": In(CHANNELS)})
    latency_samples = 1
    FRAME_BITS = 16
    HARD_RESET, WRITE, READ = 0xA0FF, 0x9000, 0x1000
    """The last two are of the first configuration register."""
    DATA_BITS = 12
    EXTERNAL_REFERENCE = 0x002
    ROLLING_AVERAGE = 0x200
    """With no oversampling this does nothing, but it tells the register from a line that is held low."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        period = max(2, self._clock_mhz // 20)  # SCLK is 20 to 30 MHz, of the 80 that the converter allows.
        rises = [period * (bit + 1) for bit in range(self.FRAME_BITS)]
        lows = {rise - 1 - clock for rise in rises for clock in range(period // 2)}
        self._during(m, range(rises[-1] + 1, self._clock_mhz), self.pins.cs_n)
        self._during(m, set(range(self._clock_mhz)) - lows, self.pins.sclk)

        # `_age_us` moves on early in a frame, after SDI's first bit. So each step is armed at the end of one.
        first, steps = self._warm_up_us // 4, Signal(4)
        with m.If(self._during(m, [self._clock_mhz - 2])):
            m.d.sync += steps.eq(Cat(self._age_us == first, self._age_us == first + 2, steps[1:]))
        setting = self.ROLLING_AVERAGE | self.EXTERNAL_REFERENCE * self._external_reference

        def ones(word: int) -> list[int]:
            return [bit for bit in range(self.FRAME_BITS) if word << bit & 1 << self.FRAME_BITS - 1]

        def shifted_out(word: int) -> Signal:
            clocks = (bit * period + clock - 1 for bit in ones(word) for clock in range(period))
            return self._during(m, (clock % self._clock_mhz for clock in clocks))

        commands = Cat(map(shifted_out, (self.HARD_RESET, self.WRITE | setting, self.READ)))
        m.d.sync += self.pins.sdi.eq((commands & steps[:-1]).any())

        # Each bit is caught by the clock edge that raises SCLK, so it has had all the time there is to arrive.
        caught, misread = caught_in_pad(m, self.pins.sdo), Signal()
        expected = self._during(m, (rises[bit] for bit in ones(setting)))
        with m.If(steps[-1] & self._during(m, rises[-self.DATA_BITS :]) & (caught[::2] != expected.replicate(3))):
            m.d.sync += misread.eq(1)
        reads = self._during(m, rises[:BITS])
        m.d.sync += self.failed.eq(misread | self._any_dead(m, caught & reads.replicate(CHANNELS)))
        with m.If(reads):
            for channel, bit in enumerate(caught):
                word = self.codes.payload.as_value().word_select(channel, BITS)
                m.d.sync += word.eq(Cat(bit, word))
        self._keep_time(m, rises[BITS - 1] + 1)
        return m


class Ad9240(Converter):
    """Six AD9240 on one 1 MHz clock, each behind a three-state buffer on a shared bus. `data[13]` is BIT 1.

    The buffers take turns, with a gap between, and the bus is quiet well before the next sampling edge.
    """

    PINS = wiring.Signature({"clk": Out(1), "oe_n": Out(CHANNELS, init=(1 << CHANNELS) - 1), "data": In(BITS)})
    latency_samples = 3

    def elaborate(self, platform: object) -> Module:
        m = Module()
        gap, turn = (-(-duration_ns * self._clock_mhz // 1000) for duration_ns in (20, 60))
        ends = [gap + (gap + turn) * channel + turn for channel in range(CHANNELS)]
        self._during(m, range(self._clock_mhz // 2), self.pins.clk)
        for enable, end in zip(self.pins.oe_n, ends, strict=True):
            self._during(m, set(range(self._clock_mhz)) - set(range(end - turn, end)), enable)

        caught, reads = caught_in_pad(m, self.pins.data), self._during(m, ends)
        # The bus is pulled down, so missing or unpowered converters read as the lowest code.
        turns = Signal(CHANNELS, init=1)
        m.d.sync += self.failed.eq(self._any_dead(m, turns & (reads & caught.any()).replicate(CHANNELS)))
        with m.If(reads):
            m.d.sync += turns.eq(turns.rotate_left(1))
            words = self.codes.payload.as_value()
            m.d.sync += words.eq(Cat(words[BITS:], caught[:-1], ~caught[-1]))  # Straight binary to two's complement.
        self._keep_time(m, ends[-1] + 1)
        return m


CONVERTERS: dict[str, type[Converter]] = {"ad7381": Ad7381, "ad9240": Ad9240}
