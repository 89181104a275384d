"""Watches a relay in service: the alarm, the watchdog and the recorder."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.board.alarms import ALARMS, WATCHDOG_US
from ...golden.board.recording import POLES, ROW_WORDS, UPTIME_SHIFT, WORD_BITS, Recording
from ...golden.probe import PROBE
from ..ports import RESULT
from ..stage import layout
from .interlock import RESULTS
from .recorder import RECALL, STATE, TICK, Recorder

HEARTBEAT_BIT = 9
"""Of the count of results: 977 Hz."""


class Alarm(wiring.Component):
    """Computes `golden.board.alarms`. `healthy` is low from reset, and high only while no alarm stands.

    outputs: the interlock's. `permitted` is its payload, or zero once none has come for `watchdog_us`,
        and while the settings that the core works with are upset.
    heartbeat: toggles on results while healthy, for a watchdog outside that does not share the clock.
    seen: the alarms that have been raised since the relay was first healthy. `forget` clears it.
    """

    def __init__(self, watchdog_us: int) -> None:
        self._watchdog_us = watchdog_us
        inputs = ("microsecond", "in_service", "store_upset", "converter_failed", "stream_lost", "forget")
        super().__init__(
            {
                **{name: In(1) for name in inputs},
                "outputs": In(RESULTS),
                "probe": In(layout(PROBE)),
                "permitted": Out(RESULT),
                "raised": Out(len(ALARMS), init=1),
                "seen": Out(len(ALARMS)),
                "healthy": Out(1),
                "heartbeat": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        probe, serving, answers = self.probe, self.in_service, self.outputs.valid
        silence, expired = Signal(range(self._watchdog_us + 1)), Signal(init=1)
        with m.If(answers):
            m.d.sync += [silence.eq(0), expired.eq(0)]
        with m.Elif(self.microsecond):
            m.d.sync += [silence.eq(silence + 1), expired.eq(expired | (silence == self._watchdog_us))]

        # The first result after a restart comes long after the bank's last write.
        parity, known, bank_upset = Signal(), Signal(), Signal()
        m.d.sync += [
            known.eq(serving & (known | answers)),
            bank_upset.eq(known & serving & (probe.upset | (probe.parity != parity))),
        ]
        m.d.comb += self.permitted.eq(Mux(expired | bank_upset, 0, self.outputs.payload))
        with m.If(~known):
            m.d.sync += parity.eq(probe.parity)

        causes = {
            "out_of_service": ~serving,
            "watchdog": serving & expired,
            "settings": self.store_upset | bank_upset,
            "converters": self.converter_failed,
            "stream": self.stream_lost,
            "measurement": serving & ~self.outputs.payload.healthy,
            "link": serving & probe.needs_link & ~probe.link_healthy,
            "time": serving & probe.needs_time & ~probe.time_good,
        }
        was_healthy, results = Signal(), Signal(HEARTBEAT_BIT + 1)
        m.d.sync += [
            self.raised.eq(Cat(causes[name] for name in ALARMS)),
            self.healthy.eq(self.raised == 0),
            was_healthy.eq(serving & (was_healthy | self.healthy)),
            self.seen.eq(Mux(self.forget | ~was_healthy, 0, self.seen | self.raised)),
            results.eq(results + answers),
            self.heartbeat.eq(self.healthy & results[-1]),
        ]
        return m


class Supervisor(wiring.Component):
    """An `Alarm` and a `Recorder` on the core's probe, with a time of their own that needs no samples.

    result: the core's own, so that a trip is recorded while the relay is fed too. `open_poles` is as the core sees it.
    chosen, count: reads one of `golden.board.recording.COUNTERS` for `status`. The board has the first `counters`.
    """

    _ALARM_INPUTS = ("in_service", "store_upset", "converter_failed", "stream_lost", "forget")
    _ALARM_OUTPUTS = ("permitted", "healthy", "heartbeat")

    def __init__(self, clock_mhz: int, recording: Recording, counters: int = 0) -> None:
        self._clock_mhz, self._recording, self._counters = clock_mhz, recording, counters
        super().__init__(
            {
                **{name: In(1) for name in (*self._ALARM_INPUTS, "feeding", "restart")},
                "outputs": In(RESULTS),
                "probe": In(stream.Signature(layout(PROBE), always_ready=True)),
                "result": In(RESULT),
                "open_poles": In(len(POLES)),
                "chosen": Out(range(ROW_WORDS)),
                "count": In(WORD_BITS),
                "recall": In(RECALL),
                "permitted": Out(RESULT),
                "healthy": Out(1),
                "heartbeat": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.alarm = alarm = Alarm(WATCHDOG_US)
        m.submodules.recorder = recorder = Recorder(self._recording)
        wiring.connect(m, wiring.flipped(self.outputs), alarm.outputs)
        wiring.connect(m, wiring.flipped(self.recall), recorder.recall)
        m.d.comb += [getattr(alarm, name).eq(getattr(self, name)) for name in self._ALARM_INPUTS]
        m.d.comb += [getattr(self, name).eq(getattr(alarm, name)) for name in self._ALARM_OUTPUTS]

        clocks, uptime = Signal(range(self._clock_mhz)), Signal(UPTIME_SHIFT + STATE["uptime"].width, reset_less=True)
        m.d.sync += [clocks.eq(Mux(alarm.microsecond, 0, clocks + 1)), uptime.eq(uptime + alarm.microsecond)]
        m.d.sync += alarm.microsecond.eq(clocks == self._clock_mhz - 2)

        probe = self.probe.payload
        sources: dict[str, Value | int] = {
            **{field.name: probe[field.name] for field in PROBE},
            **{name: self.result.commands[name] for name, _ in RESULT["commands"].shape},
            **dict(zip(POLES, self.open_poles, strict=True)),
            "trip": self.result.trip,
            "pickup": self.result.pickup,
            "uptime": uptime[UPTIME_SHIFT:],
            "alarms": alarm.raised,
            "alarms_seen": alarm.seen,
            "counters": self._counters,
        }
        m.d.comb += [
            *(recorder.ticks.payload[name].eq(sources[name]) for name, _ in TICK),
            *(recorder.state[name].eq(sources[name]) for name, _ in STATE),
            recorder.ticks.valid.eq(self.probe.valid),
            recorder.count.eq(self.count),
            self.chosen.eq(recorder.chosen),
            recorder.feeding.eq(self.feeding),
            alarm.probe.eq(probe),
        ]
        m.d.sync += recorder.restart.eq(self.restart)
        return m
