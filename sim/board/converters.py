"""The converters as their pins show them, for benches.

`drive` takes the levels at the converters' pins, whenever they may have changed, and `read` gives the data pins. Data
that is not yet valid reads as noise, and a breach of the timing raises TimingError. Times are in nanoseconds.

The limits are the makers' where docs/board.md names a source. The output delays are allowances, set on the slow side.
"""

import math
import random
from collections import deque
from collections.abc import Callable, Sequence

BITS = 14
CHANNELS = 6

Analog = Callable[[float], Sequence[int]]
"""The six codes, in two's complement, that ideal converters would give at a time."""


class TimingError(AssertionError):
    pass


class _Model:
    """`taken_ns` lists the instants of sampling."""

    def __init__(self, analog: Analog, **levels: int) -> None:
        self.taken_ns: list[float] = []
        self._analog, self._levels = analog, levels
        self._changed_ns = dict.fromkeys(levels, -math.inf)
        self._noise = random.Random(0)
        self._valid_ns = math.inf

    def _edge(self, time_ns: float, pin: str, level: int, shortest_ns: float) -> bool:
        """Whether the pin changed. It must have stood for `shortest_ns`."""
        if level == self._levels[pin]:
            return False
        self._wait(time_ns, self._changed_ns[pin], shortest_ns, f"{pin} stood at {self._levels[pin]}")
        self._levels[pin], self._changed_ns[pin] = level, time_ns
        return True

    def _take(self, time_ns: float, cycle_ns: float) -> Sequence[int]:
        if self.taken_ns:
            self._wait(time_ns, self.taken_ns[-1], cycle_ns, "a conversion had")
        self.taken_ns.append(time_ns)
        return self._analog(time_ns)

    def _unknown(self) -> list[int]:
        return [self._noise.getrandbits(BITS) for _ in range(CHANNELS)]

    @staticmethod
    def _wait(time_ns: float, since_ns: float, needed_ns: float, what: str) -> None:
        if time_ns - since_ns < needed_ns:
            raise TimingError(f"at {time_ns:.1f} ns, {what} for {time_ns - since_ns:.1f} ns, not {needed_ns:g}")


class Ad7381(_Model):
    """Three, in two-wire mode. `commands` lists the register writes that came in on SDI.

    CS falling takes a sample and shows the top bit of the last result. Each rise of SCLK shows the next bit. After a
    command to read a register, the next frame shows that on each SDOA, in place of the results.
    """

    CYCLE_NS = 250
    CS_HIGH_NS = 10
    SCLK_LEVEL_NS = 6.25
    OUTPUT_DELAY_NS = 10
    SDI_SETUP_NS = 5
    FRAME_BITS = 16

    def __init__(self, analog: Analog) -> None:
        super().__init__(analog, cs_n=1, sclk=1, sdi=0)
        self.commands: list[int] = []
        self._converted = self._unknown()
        self._shown: Sequence[int] = self._converted
        self._bit, self._command = 0, ""
        self._registers: dict[int, int] = {}

    def drive(self, time_ns: float, cs_n: int, sclk: int, sdi: int) -> None:
        self._edge(time_ns, "sdi", sdi, 0)
        if self._edge(time_ns, "cs_n", cs_n, self.CS_HIGH_NS):
            self._wait(time_ns, self._changed_ns["sclk"], self.SCLK_LEVEL_NS, "SCLK was still before CS moved")
            if cs_n:
                self._valid_ns = math.inf
                if len(self._command) >= self.FRAME_BITS:
                    self._obey(int(self._command[: self.FRAME_BITS], 2))
            else:
                self._shown = self._converted
                self._converted = [code << self.FRAME_BITS - BITS for code in self._take(time_ns, self.CYCLE_NS)]
                self._bit, self._command, self._valid_ns = self.FRAME_BITS - 1, "", time_ns + self.OUTPUT_DELAY_NS
        if self._edge(time_ns, "sclk", sclk, self.SCLK_LEVEL_NS) and not cs_n:
            self._wait(time_ns, self._changed_ns["cs_n"], self.SCLK_LEVEL_NS, "CS was low before SCLK moved")
            if sclk:
                self._bit, self._valid_ns = self._bit - 1, time_ns + self.OUTPUT_DELAY_NS
            else:
                self._wait(time_ns, self._changed_ns["sdi"], self.SDI_SETUP_NS, "SDI was still before SCLK fell")
                self._command += str(sdi)

    def _obey(self, command: int) -> None:
        writes, address, value = command >> 15, command >> 12 & 7, command & 0xFFF
        if writes:
            self.commands.append(command)
            self._registers = {} if command == 0xA0FF else self._registers | {address: value}
            self._converted = self._unknown()
        elif address:
            self._converted = self._unknown()
            self._converted[::2] = [address << 12 | self._registers.get(address, 0)] * 3

    def read(self, time_ns: float) -> int:
        if time_ns < self._valid_ns or self._bit < 0:
            return self._noise.getrandbits(CHANNELS)
        return sum((code >> self._bit & 1) << channel for channel, code in enumerate(self._shown))


class Ad9240(_Model):
    """Six, each behind a three-state buffer. A rising clock takes a sample, and shows that of three clocks before."""

    CYCLE_NS = 100
    CLOCK_LEVEL_NS = 45
    OUTPUT_DELAY_NS = 30
    BUFFER_NS = 10
    LATENCY_CLOCKS = 3
    _NONE = (1 << CHANNELS) - 1

    def __init__(self, analog: Analog) -> None:
        super().__init__(analog, clk=0, oe_n=self._NONE)
        stages = self.LATENCY_CLOCKS + 1
        self._pipeline: deque[Sequence[int]] = deque((self._unknown() for _ in range(stages)), stages)

    def drive(self, time_ns: float, clk: int, oe_n: int) -> None:
        if self._edge(time_ns, "clk", clk, self.CLOCK_LEVEL_NS) and clk:
            self._pipeline.append(self._take(time_ns, self.CYCLE_NS))
            self._valid_ns = time_ns + self.OUTPUT_DELAY_NS
        # A buffer takes as long to let go of the bus as another takes to seize it.
        if (self._NONE & ~(oe_n & self._levels["oe_n"])).bit_count() > 1:
            raise TimingError(f"at {time_ns:.1f} ns, two buffers drove the bus")
        self._edge(time_ns, "oe_n", oe_n, self.BUFFER_NS)

    def read(self, time_ns: float) -> int:
        enabled = self._NONE & ~self._levels["oe_n"]
        if not enabled or time_ns < max(self._valid_ns, self._changed_ns["oe_n"]) + self.BUFFER_NS:
            return self._noise.getrandbits(BITS)
        return self._pipeline[0][enabled.bit_length() - 1] + (1 << BITS - 1) & (1 << BITS) - 1
