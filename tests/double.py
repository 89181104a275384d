"""A small stand-in for the core, with its twin, so that the board's benches are quick and can force any traffic.

It trips on `ia` over the word at address 0, or on the symbol ALARM, which it sends while tripped. Otherwise it sends
the low byte of `va`, for 32 samples in 40. A sample with a pulse adds an entry to each log that a bit of its age names.
Its commands repeat its contacts.
"""

from functools import cache

import numpy as np
from amaranth import Cat, Const, Module, Mux, ResetInserter, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFO

from linerelay.golden.formats import Design
from linerelay.golden.ports import CONTACTS, ENTRY_BITS, LOGS
from linerelay.golden.signals import Stimulus, pack_stimulus
from linerelay.golden.stage import Ticks
from linerelay.hdl.ports import CORE_LATENCY_CLOCKS, RESULT, core_signature
from linerelay.sim.board.virtual import compile_board
from linerelay.sim.toolchain import to_verilog

MAP_ID = 0x7E7D_1234
START = 0xFFF
ALARM = 0x0FF
LOG_LATENCY_CLOCKS = 8
POWER_UP = [(0, 100), (START, 1)]


def image(threshold, more=()):
    return [(0, threshold % 2**32), *more, (START, 1)]


def _later(m, value, clocks):
    for _ in range(clocks):
        value, earlier = Signal(len(value)), value
        m.d.sync += value.eq(earlier)
    return value


class Double(wiring.Component):
    def __init__(self):
        super().__init__(core_signature(Design()))

    def elaborate(self, platform):
        m = Module()
        sample, write = self.sample.payload, self.write.payload
        running, threshold, digest, count, turn = Signal(), Signal(signed(32)), Signal(32), Signal(32), Signal(6)
        result, entry, logged = Signal(RESULT), Signal(ENTRY_BITS), Signal(len(LOGS))
        m.d.sync += logged.eq(0)
        with m.If(self.sample.valid & running):
            alarmed = sample.has_symbol & (sample.symbol.as_value() == ALARM)
            trip = (result.trip | (sample.codes.ia > threshold) | alarmed) & ~sample.reset_trip
            symbol = Mux(trip, ALARM, Cat(sample.codes.va[:7], 0, turn == 0))
            m.d.sync += [
                result.eq(Cat(trip, sample.has_symbol, 1, turn < 32, symbol, sample.contacts)),
                entry.eq(Cat(count, sample.as_value()[52:84], digest, Const(0, 32), digest)),
                logged.eq(Mux(sample.has_pulse, sample.pulse.age, 0)),
                count.eq(count + 1),
                turn.eq(Mux(turn == 39, 0, turn + 1)),
            ]
        with m.If(self.write.valid):
            first = write.address == 0
            m.d.sync += [running.eq(write.address == START), Cat(count, turn, result).eq(0)]
            m.d.sync += digest.eq(Mux(first, 0, digest.rotate_left(1)) ^ write.data ^ write.address)
            with m.If(first):
                m.d.sync += threshold.eq(write.data)
        m.d.comb += self.result.valid.eq(_later(m, self.sample.valid, CORE_LATENCY_CLOCKS))
        m.d.comb += self.result.payload.eq(_later(m, result.as_value(), CORE_LATENCY_CLOCKS - 1))

        late = _later(m, Cat(logged, entry), CORE_LATENCY_CLOCKS + LOG_LATENCY_CLOCKS - 2)
        for index, name in enumerate(LOGS):
            m.submodules[name] = log = ResetInserter(self.write.valid)(SyncFIFO(width=ENTRY_BITS, depth=4))
            wiring.connect(m, log.r_stream, wiring.flipped(getattr(self, name)))
            m.d.comb += [log.w_en.eq(late[index]), log.w_data.eq(late[len(LOGS) :])]
            with m.If(self.write.valid | log.w_en & ~log.w_rdy):
                m.d.sync += self.lost[index].eq(~self.write.valid)
        return m


def twin(writes, samples):
    """The results and the logs of a `Double` that is loaded with `writes` and given rows of `pack_stimulus`."""
    digest, trip, results, logs = 0, False, [], [[] for _ in LOGS]
    threshold = (writes[0][1] ^ 2**31) - 2**31
    for address, word in writes:
        digest = (digest << 1 | digest >> 31) % 2**32 ^ word ^ address
    for count, row in enumerate(samples):
        word = int.from_bytes(row.astype("<u4").tobytes(), "little")
        ia = (word >> 42 & 0x3FFF ^ 0x2000) - 0x2000
        trip = (trip or ia > threshold or word >> 93 & 0x3FF == ALARM << 1 | 1) and not word >> 103 & 1
        symbol = ALARM if trip else word & 0x7F | (count % 40 == 0) << 8
        results.append(trip | (word >> 93 & 1) << 1 | 4 | (count % 40 < 32) << 3 | symbol << 4 | word >> 104 << 13)
        for index, log in enumerate(logs):
            if word >> 84 & word >> 85 + index & 1:
                log.append([count, word >> 52 & 0xFFFF_FFFF, digest, 0, digest])
    return np.array(results, np.uint32), [np.array(log, np.uint32).reshape(-1, ENTRY_BITS // 32) for log in logs]


def traffic(seed, length, pulse_share=0.05):
    """Rows of `pack_stimulus` with noise in every field."""
    random = np.random.default_rng(seed)

    def ticks(share, *ends):
        at = np.flatnonzero(random.random(length) < share)
        return Ticks(at, random.integers(0, ends, (len(at), len(ends))), length)

    codes = random.integers(-8192, 8192, (length, 6))
    given = ticks(pulse_share, 256), ticks(0.5, 256, 2), random.random(length) < 0.1
    stimulus = Stimulus(codes, *given, random.random((length, len(CONTACTS))) < 0.05)
    return pack_stimulus(Design(), stimulus)


@cache
def compiled():
    """The virtual board around a `Double`, which has POWER_UP as its settings."""
    return compile_board(to_verilog(Double()), MAP_ID, POWER_UP)


def noisy(seed, share):
    """A serial line that drops or spoils that share of its bytes."""
    random = np.random.default_rng(seed)

    def line(sent):
        luck = random.random(len(sent))
        flips = (1 << random.integers(0, 8, len(sent))) * (luck < share / 2)
        return (np.frombuffer(sent, np.uint8) ^ flips.astype(np.uint8))[luck < 1 - share / 2].tobytes()

    return line
