"""The whole relay."""

import numpy as np

from . import clock, decimator, frontend, link, trip, waves
from .formats import Design, Words
from .phasors import model, recorder, rows
from .ports import STAMP_BITS
from .program import Evaluator, Program
from .programs import BEFORE_ROWS, PROGRAMS, PROTECTION
from .protection.declared import Protection
from .registers import Configuration
from .settings import CHANNELS
from .signals import Response, Stimulus
from .stage import Field, TickDelay, Ticks
from .wires import Wires

FAR = (
    *(Field(name, decimator.MEAN.bits, True) for name in CHANNELS),
    *(Field(flag.member, 1) for flag in trip.REPORTED),
)
"""The far end's report, with its flags apart."""


class Core:
    """After each block, `wires` holds every stage's outputs for it. Its logs are never full."""

    def __init__(self, design: Design, configuration: Configuration) -> None:
        self._design, self._samples = design, 0
        self.wires = Wires()
        self._front_end = frontend.FrontEnd(design, configuration.words(design, frontend.PAGE))
        self._clock = clock.Clock(design, configuration.words(design, clock.PAGE))
        self._sender = link.LinkSender(design, configuration.words(design, link.PAGE))
        self._receiver = link.LinkReceiver(design, configuration.words(design, link.PAGE))
        self._far_delay = TickDelay(1)
        self._waves = waves.WavePath(design, configuration.words(design, waves.PAGE))
        self._decimator = decimator.Decimator(design)
        self._evaluators = {
            program.name: (
                Evaluator(program, design, configuration.words(design, program.page)),
                program.output_fields(design),
            )
            for program in PROGRAMS
        }
        self._rows = (
            rows.RowEngine(design, configuration.words(design, rows.page(design)))
            if configuration.settings.phasors.in_gateware
            else model.ModelEngine(design, configuration.settings)
        )
        self._recorder = recorder.PhasorRecorder()
        self._trip_logic = trip.TripLogic(design, configuration.words(design, trip.PAGE))

    def process(self, stimulus: Stimulus) -> Response:
        design, wires, length = self._design, self.wires, len(stimulus.codes)
        samples, clipped = self._front_end.process(stimulus.codes)
        time, good = self._clock.process(stimulus.pulses)
        received = self._receiver.process(stimulus.symbols, time, good)
        fronts = self._waves.process(samples, time, received.far_front, received.healthy)
        wires.levels = {"front_end.samples": samples, "clock.good": good}
        for stage, outputs in (("link", received), ("waves", fronts)):
            wires.levels |= {f"{stage}.{name}": value for name, value in outputs._asdict().items()}
        far = self._far_delay.process(received.far)
        far_flags = far.words[:, -1:] >> np.arange(len(trip.REPORTED)) & 1
        wires.put("far", FAR, far.carrying(np.hstack([far.words[:, :-1], far_flags])))
        wires.put("decimator", decimator.FIELDS, self._decimator.process(samples, clipped))

        for program in BEFORE_ROWS:
            self._evaluate(program)
        phasors = self._rows.process(wires.gated("sampler", "due", rows.input_fields(design)))
        wires.put("rows", rows.output_fields(design), phasors)
        self._evaluate(PROTECTION)
        recorded = self._recorder.process(wires.gated(PROTECTION.name, "logs", recorder.input_fields(design)))

        reset = np.zeros(length, np.bool_) if stimulus.reset_trip is None else stimulus.reset_trip
        fault_type = wires.packed([Protection.fault_type], length)
        decision = self._trip_logic.process(wires.packed(trip.FLAGS, length), fault_type, time, reset)
        symbols = self._sender.process(self._report(), fronts.front, time, good)
        logs = [self._stamped(entries) for entries in (decision.entry, fronts.entry, recorded)]
        self._samples += length
        return Response(decision.trip, decision.pickup, decision.healthy, symbols, logs[0], logs[1], logs[2])

    def close(self) -> None:
        """There is nothing to release."""

    def _evaluate(self, program: Program) -> None:
        evaluator, fields = self._evaluators[program.name]
        start = self.wires.ticks[program.start]
        inputs = self.wires.read(program.equations(self._design).inputs, start.at)
        self.wires.put(program.name, fields, evaluator.process(start.carrying(inputs)))

    def _report(self) -> Ticks:
        means = self.wires.ticks["decimator"]
        flags = np.zeros(len(means.at), np.int64)
        for bit, names in enumerate(trip.REPORTED.values()):
            flags |= self.wires.read(names, means.at).any(axis=1).astype(np.int64) << bit
        return means.carrying(np.column_stack([means.words[:, : len(CHANNELS)], flags]))

    def _stamped(self, entries: Ticks) -> Words:
        return np.column_stack([(entries.at + self._samples) % (1 << STAMP_BITS), entries.words])
