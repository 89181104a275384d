"""The gateware of `golden.substation.resampler`."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ...golden.ports import codes
from ...golden.substation.frames import Counted
from ...golden.substation.page import COUNT_BITS, PAGE, SPAN
from ...golden.substation.resampler import AHEAD, BEHIND, FRACTION_BITS, PHASE_DROPPED
from ..arithmetic import narrow, saturate
from ..stage import layout, page_layout, registered
from .samples import sample_port

_CHANNELS, _DEPTH = 6, 5
_ORDER = ("ia", "ib", "ic", "va", "vb", "vc")


class Resampler(wiring.Component):
    """Computes `golden.substation.resampler.Resampler`, a channel a clock, on one multiplier.

    It serves a strobe or a sample at a time, each in under 16 clocks. So its outputs are ready for a next strobe that
    comes 32 clocks later, or as soon as `busy` is low. It is `starved` while it has no sample to play.
    """

    def __init__(self, design: Design) -> None:
        self._bits = design.converter_bits
        super().__init__(
            {
                "settings": In(page_layout(PAGE)),
                "strobe": In(1),
                "sample": In(sample_port(self._bits)),
                "codes": Out(layout(codes(design))),
                "hold": Out(1, init=1),
                "down": Out(1, init=1),
                **{name: Out(1) for name in ("pulse", "hurry", "synchronised", "starved", "busy")},
                "counted": Out(len(Counted)),
            }
        )
        self._seen, self._head, self._due = Signal(BEHIND + AHEAD), Signal(range(AHEAD)), Signal(COUNT_BITS)
        self._phase, self._misses = Signal(range(SPAN)), Signal(2)
        self._waiting, self._holding = Signal.like(self.settings.wait), Signal.like(self.settings.recovery)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, bits = self.settings, self._bits
        m.submodules.queue = queue = Memory(shape=signed(bits), depth=8 * AHEAD, init=[])
        sample, has_sample, has_strobe = Signal.like(self.sample.payload, reset_less=True), Signal(), Signal()
        clock, write = Signal(4), queue.write_port()
        m.d.sync += [clock.eq(clock + 1), self.counted.eq(0)]

        # Where the sample belongs in `seen`, three clocks after it and `due` stand.
        apart = registered(m, (sample.number - self._due + BEHIND)[: COUNT_BITS + 2].as_signed(), "apart")
        raised, lowered = (registered(m, apart + by, "folded") for by in (settings.rate, -settings.rate))
        plain = registered(m, apart, "plain")
        place = registered(m, Mux(plain < 0, raised, Mux(lowered < 0, plain, lowered))[:COUNT_BITS], "place")
        known = registered(m, place < len(self._seen), "known")
        pair = registered(m, self._seen.bit_select(place[:6], 2), "pair")
        lead = registered(m, settings.lead + BEHIND, "lead")
        early = registered(m, Cat(settings.lead_phase, place[:6]) > Cat(self._phase, lead), "early")
        m.d.comb += [write.addr.eq(Cat(clock[:3], self._head + place[:6] - BEHIND)), write.data.eq(sample.codes[0])]

        def go(state: str) -> None:
            m.d.sync += clock.eq(0)
            m.next = state

        moving = registered(m, ~self.down & (self._waiting == 0), "moving")
        ends = registered(m, moving & (self._phase + settings.step >= SPAN), "ends")
        with m.FSM() as machine:
            with m.State("idle"):
                with m.If(has_strobe):
                    m.d.sync += has_strobe.eq(0)
                    go("draw")
                with m.Elif(has_sample):
                    m.d.sync += has_sample.eq(0)
                    with m.If(sample.bad):
                        m.d.sync += [self.counted[Counted.bad_quality].eq(1), self._holding.eq(settings.recovery)]
                    with m.Else():
                        go("judge")
                        with m.If(self.down):
                            m.d.sync += [self._due.eq(sample.number), self._waiting.eq(settings.wait)]
                            m.d.sync += Cat(self._seen, self._misses, self.down).eq(0)
                            m.d.sync += self._holding.eq(settings.recovery)
            with m.State("judge"), m.If(clock == 4):
                go("idle")
                with m.If(known & ~pair[0] & sample.first):
                    m.d.sync += self.hurry.eq(early)
                with m.If(known & pair[0]):
                    m.d.sync += self.counted[Counted.duplicate].eq(1)
                with m.Elif(~known | (place[:6] < BEHIND)):
                    m.d.sync += self.counted[Counted.late].eq(1)
                with m.Else():
                    m.d.sync += [
                        self.counted[Counted.reordered].eq(pair[1]),
                        self.counted[Counted.sync_lost].eq(self.synchronised & ~sample.synchronised),
                        self.synchronised.eq(sample.synchronised),
                    ]
                    go("keep")
            with m.State("keep"):
                m.d.comb += write.en.eq(1)
                m.d.sync += sample.codes.eq(sample.codes.as_value()[bits:])
                m.d.sync += self._seen[BEHIND:].eq(self._seen[BEHIND:] | 1 << (place - BEHIND)[:5])
                with m.If(clock == _CHANNELS - 1):
                    go("idle")
            with m.State("draw"), m.If(clock == _CHANNELS + _DEPTH - 1):
                self._advance(m, moving, ends)
                go("idle")
        with m.If(self.sample.valid):
            m.d.sync += [sample.eq(self.sample.payload), has_sample.eq(1)]
        with m.If(self.strobe):
            m.d.sync += has_strobe.eq(1)
        m.d.comb += self.busy.eq(has_sample | has_strobe | ~machine.ongoing("idle"))
        m.d.comb += self.starved.eq(self.down | ~self._seen[BEHIND:].any())
        self._draw(m, queue, clock[:3], machine.ongoing("draw") & (clock < _CHANNELS), ends)
        return m

    def _draw(self, m: Module, queue: Memory, channel: Value, begins: Value, ends: Value) -> None:
        bits, read = self._bits, queue.read_port()
        m.submodules.past = past = Memory(shape=2 * bits, depth=8, init=[])
        recall, keep = past.read_port(domain="comb"), past.write_port()
        under_way, has_past = Signal(_DEPTH), Signal()
        m.d.sync += under_way.eq(Cat(begins, under_way))
        m.d.comb += [read.addr.eq(Cat(channel, self._head)), recall.addr.eq(channel)]
        recalled = registered(m, Mux(has_past, recall.data, 0), "recalled")
        lasts = [recalled[:bits].as_signed()]
        for stage in range(_DEPTH - 1):
            lasts.append(registered(m, lasts[-1], f"last{stage}"))
        guess = registered(m, saturate((lasts[0] << 1) - recalled[bits:].as_signed(), bits), "guess")
        target = registered(m, Mux(self._seen[BEHIND], registered(m, read.data, "came"), guess), "target")
        m.d.comb += [keep.addr.eq(channel - 3), keep.data.eq(Cat(target, lasts[2])), keep.en.eq(under_way[2] & ends)]
        top = self._phase[PHASE_DROPPED:]
        share = registered(m, top[:FRACTION_BITS] | top[FRACTION_BITS].replicate(FRACTION_BITS), "share")
        rise = registered(m, registered(m, target - lasts[2], "whole_rise") * share, "rise")
        ordered = Cat(self.codes[name] for name in _ORDER)
        with m.If(under_way[-1]):
            m.d.sync += ordered.eq(Cat(ordered[bits:], lasts[-1] + narrow(rise, FRACTION_BITS)))
            with m.If(ends & ~under_way[-2]):
                m.d.sync += has_past.eq(1)

    def _advance(self, m: Module, moving: Value, ends: Value) -> None:
        settings, phase, came = self.settings, self._phase, self._seen[BEHIND]
        timed, pulses = Signal(), Signal(2)
        spoils = timed & (self.down | ~self.synchronised)
        m.d.sync += [
            self.hold.eq(self.down | (self._holding != 0)),
            self._holding.eq(Mux(self.down, settings.recovery, self._holding - (self._holding != 0))),
            self._waiting.eq(self._waiting - (self._waiting != 0)),
            self.pulse.eq(spoils | pulses[0]),
            pulses.eq(spoils),
            timed.eq(timed & ~spoils),
        ]
        with m.If(ends):
            m.d.sync += [
                phase.eq(phase + settings.step - SPAN),
                self.counted[Counted.lost].eq(~came),
                self._misses.eq(Cat(~came, self._misses)),
                self._seen.eq(self._seen >> 1),
                self._head.eq(self._head + 1),
                self._due.eq(Mux(self._due + 1 == settings.rate, 0, self._due + 1)),
            ]
            with m.If(~came & self._misses.any()):
                m.d.sync += [self.counted[Counted.outage].eq(1), self.down.eq(1), phase.eq(0)]
                m.d.sync += self._holding.eq(settings.recovery)
            with m.Elif((self._due == settings.mark) & self.synchronised):
                m.d.sync += [timed.eq(1), pulses.eq(1)]
        with m.Elif(moving):
            m.d.sync += phase.eq(phase + settings.step)
