"""The poles' trips, the recloser and breaker failure."""

from typing import Any

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..golden.bay.control import ALL, DROPOUT_MS, LEAST_TRIP_MS, LONGEST_TRIP_MS, SHOWN, Phase, Sensed
from ..golden.bay.page import FAILURE_BITS, TIMER_BITS
from ..golden.settings.bay import MOST_SHOTS
from ..golden.trip import PAGE
from .stage import page_layout, registered

_BY_POLE = ("named", "open", "conducts", "cleared", "arc_out")
SENSED = data.StructLayout({name: 3 if name in _BY_POLE else 1 for name in Sensed._fields})


def _trips(phase: Value, poles: Value) -> Value:
    return Mux(phase.matches(Phase.TRIPPING, Phase.LOCKOUT), poles, 0)


class Control(wiring.Component):
    """Takes `golden.bay.control.step` on each strobe.

    Of `sensed`, what follows from the elements may pass two registers on its way here. `shown` is what the state will
    show after the strobe.
    """

    def __init__(self) -> None:
        self.phase, self.poles = Signal(range(len(Phase))), Signal(3)
        self.shot, self.failed = Signal(range(MOST_SHOTS + 1)), Signal()
        self.phase_ms, self.lone_ms = Signal(TIMER_BITS), Signal(TIMER_BITS)
        self.holding_ms = Signal(range(DROPOUT_MS + 1))
        super().__init__(
            {"strobe": In(1), "settings": In(page_layout(PAGE)), "sensed": In(SENSED), "shown": Out(len(SHOWN))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        words, sensed = self.settings, self.sensed
        dead_ms = words.dead_ms[(self.shot - 1)[:2]]
        limits = Array([words.reclaim_ms, LONGEST_TRIP_MS, dead_ms, words.wait_ms, words.close_ms, 0, 0, 0])
        expired = registered(m, self.phase_ms >= registered(m, limits[self.phase], "limit_ms"), "expired")
        lone = registered(m, self.poles.any() & ~self.poles.all(), "lone")
        overdue = registered(m, lone & registered(m, self.lone_ms >= words.pole_open_ms, "long_open"), "overdue")
        recloses, forced = registered(m, words.shots.any(), "recloses"), overdue | self.failed

        phase = Signal.like(self.phase, name="next_phase", reset_less=True)
        with m.If(recloses):
            self._reclose(m, phase, lone, expired, forced)
        with m.Else():
            latched = sensed.tripping | self.poles.any() & ~sensed.reset
            m.d.sync += phase.eq(Mux(latched, Phase.TRIPPING, Phase.CLOSED))
        closed = phase == Phase.CLOSED
        resets = closed & registered(m, _trips(self.phase, self.poles).any(), "tripped")
        chosen = registered(m, Mux(forced, ALL, self._chosen(m)), "chosen")
        poles = Mux(closed, 0, Mux(phase == Phase.LOCKOUT, ALL, chosen))
        retrips, failed = self._failure(m, resets)
        dead = phase.matches(Phase.DEAD, Phase.CHECKING)
        closes, locked = phase == Phase.CLOSING, phase == Phase.LOCKOUT
        m.d.comb += self.shown.eq(Cat(_trips(phase, poles), closes, failed, locked, retrips, dead))

        idle = recloses & closed & (self.phase == Phase.CLOSED)
        switched_out = idle & registered(m, Mux(sensed.wired, sensed.open.any(), sensed.line_dead), "out")
        with m.If(self.strobe):
            m.d.sync += [self.phase.eq(phase), self.poles.eq(poles), self.failed.eq(failed)]
            with m.If(switched_out):
                m.d.sync += self.shot.eq(MOST_SHOTS)
            with m.Elif(resets | idle & expired):
                m.d.sync += self.shot.eq(0)
            with m.Elif((self.phase == Phase.TRIPPING) & (phase == Phase.DEAD)):
                m.d.sync += self.shot.eq(self.shot + 1)
            held = self.holding_ms
            m.d.sync += held.eq(Mux(sensed.tripping, DROPOUT_MS, held - (sensed.millisecond & held.any())))
            self._time(m, self.phase_ms, (phase != self.phase) | switched_out, expired)
            self._time(m, self.lone_ms, resets | ~lone, overdue)
        return m

    def _time(self, m: Module, timer: Signal, clears: Value, stops: Value) -> None:
        with m.If(clears):
            m.d.sync += timer.eq(0)
        with m.Elif(self.sensed.millisecond & ~stops):
            m.d.sync += timer.eq(timer + 1)

    def _reclose(self, m: Module, phase: Signal, lone: Value, expired: Value, forced: Value) -> None:
        words, sensed = self.settings, self.sensed

        def go(*choices: tuple[Any, Phase]) -> None:
            """To the first that holds; else it stays."""
            m.d.sync += phase.eq(self.phase)
            for condition, target in reversed(choices):
                with m.If(condition):
                    m.d.sync += phase.eq(target)

        spent = registered(m, (self.shot >= words.shots) | ~(lone | words.three_pole), "spent")
        waited = (self.phase_ms >= LEAST_TRIP_MS) & ~self.holding_ms.any()
        opened = registered(m, ~(self.poles & ~sensed.cleared).any() & waited, "opened")
        arc_out = registered(m, (self.poles & sensed.arc_out).any(), "arc_out")
        with m.If(self.phase == Phase.LOCKOUT):
            go((sensed.reset & ~sensed.tripping, Phase.CLOSED))
        with m.Elif(forced | sensed.final | sensed.blocked & (self.phase != Phase.CLOSED)):
            go((1, Phase.LOCKOUT))
        with m.Elif(self.phase == Phase.TRIPPING):
            go((expired | spent, Phase.LOCKOUT), (opened & ~sensed.tripping, Phase.DEAD))
        with m.Elif(sensed.tripping):
            go((1, Phase.TRIPPING))
        with m.Elif((self.phase == Phase.DEAD) & lone & words.adaptive):
            go((arc_out, Phase.CLOSING), (expired, Phase.LOCKOUT))
        with m.Elif(self.phase == Phase.DEAD):
            go((expired, Phase.CHECKING))
        with m.Elif(self.phase == Phase.CHECKING):
            go((lone | sensed.may_close, Phase.CLOSING), (expired, Phase.LOCKOUT))
        with m.Elif((self.phase == Phase.CLOSING) & sensed.open.any()):
            go((expired, Phase.LOCKOUT))
        with m.Elif(self.phase == Phase.CLOSING):
            go((sensed.wired | expired, Phase.CLOSED))
        with m.Else():
            go((1, Phase.CLOSED))

    def _chosen(self, m: Module) -> Value:
        sensed = self.sensed
        latched = self.poles | sensed.named
        alone = latched.any() & (latched | sensed.open).matches(0b001, 0b010, 0b100)
        allowed = registered(m, self.settings.single_pole & ~self.shot.any() & ~sensed.blocked, "allowed")
        return Mux(sensed.tripping, Mux(alone & allowed, latched, Const(ALL)), self.poles)

    def _failure(self, m: Module, resets: Value) -> tuple[Value, Value]:
        words = self.settings
        conducting = Mux(words.failure_ms.any(), _trips(self.phase, self.poles) & self.sensed.conducts, 0)
        timing = registered(m, conducting, "timing")
        timers = [Signal(FAILURE_BITS, name=f"conducting_{pole}_ms") for pole in "abc"]
        due = registered(m, Cat(timer >= words.retrip_ms for timer in timers), "due")
        late = registered(m, Cat(timer >= words.failure_ms for timer in timers), "late")
        with m.If(self.strobe):
            for pole, timer in enumerate(timers):
                self._time(m, timer, resets | ~timing[pole], late[pole])
        return Mux(resets, 0, timing & due), ~resets & registered(m, self.failed | (timing & late).any(), "fails")
