"""The front log."""

from amaranth import Module, Mux, Signal
from amaranth.lib import memory
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ...golden.waves.recorder import DELAY_SAMPLES, HEAD_SAMPLES, MOST_ENTRIES
from ...golden.waves.words import MODES, PAIR_BITS, STAMPED, TIMER, TIMER_BITS, Tag, log_fields, modal
from ..arithmetic import narrow
from ..stage import IN_LUTS, layout, registered, tick
from .parts import WaveStage


class Recorder(WaveStage):
    """Reset does not clear its delay line, which has refilled long before the path is armed."""

    def __init__(self, design: Design) -> None:
        self._waves = layout(log_fields(design)[1:])
        super().__init__(
            pairs=In(layout(modal(PAIR_BITS))),
            stamped=In(tick(layout(STAMPED))),
            front_seen=In(1),
            timer=In(tick(layout(TIMER))),
            entry=Out(tick(layout(log_fields(design)))),
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        late = self._delayed(m)
        capturing, age, timer = Signal(), Signal(TIMER_BITS), Signal(TIMER_BITS)
        phase, spent = Signal.like(self.settings.stride), Signal(range(MOST_ENTRIES + 1))
        ends = registered(m, age == self.settings.capture, "ends")
        in_head = registered(m, age < HEAD_SAMPLES, "in_head")
        has_room = registered(m, spent != MOST_ENTRIES, "has_room")
        keeps = registered(m, in_head | ((phase == 0) & has_room), "keeps")
        next_phase = registered(m, Mux(in_head | (phase + 1 == self.settings.stride), 0, phase + 1), "next_phase")
        front = self.stamped.payload

        def write(tag: Tag, *words: object) -> None:
            m.d.sync += [self.entry.valid.eq(1), self.entry.payload.tag.eq(tag)]
            m.d.sync += [self.entry.payload[name].eq(word) for name, word in zip(MODES, words, strict=True)]

        with m.If(self.strobe):
            with m.If(self.stamped.valid):
                write(Tag.FRONT, front.kind, front.fraction, front.time[:16], front.time[16:])
                m.d.sync += [capturing.eq(1), age.eq(0), spent.eq(Mux(capturing, spent, 0))]
            with m.Elif(~capturing):
                m.d.sync += self.entry.valid.eq(0)
            with m.Elif(ends):
                write(Tag.END, timer, 0, 0, 0)
                m.d.sync += capturing.eq(0)
            with m.Else():
                write(Tag.WAVE, *(late[name] for name in MODES))
                m.d.sync += [self.entry.valid.eq(keeps), age.eq(age + 1), phase.eq(next_phase)]
                m.d.sync += spent.eq(spent + (keeps & has_room))

            with m.If(self.front_seen):
                m.d.sync += timer.eq(0)
            with m.Elif(self.timer.valid & (timer == 0)):
                m.d.sync += timer.eq(self.timer.payload)
        return m

    def _delayed(self, m: Module) -> Signal:
        depth = 1 << DELAY_SAMPLES.bit_length()
        m.submodules.line = line = memory.Memory(shape=self._waves, depth=depth, init=[], attrs=IN_LUTS)
        writer, reader = line.write_port(), line.read_port()
        place = Signal(range(depth))
        m.d.comb += [writer.addr.eq(place), writer.en.eq(self.strobe), reader.addr.eq(place - DELAY_SAMPLES)]
        m.d.comb += [writer.data[name].eq(narrow(self.pairs[name], name in MODES[:2])) for name in MODES]
        with m.If(self.strobe):
            m.d.sync += place.eq(place + 1)
        late = Signal(self._waves, reset_less=True)
        m.d.sync += late.eq(reader.data)
        return late
