"""The wave stages, joined."""

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ...golden.ports import codes
from ...golden.waves import FRONT, log_fields
from ..stage import layout, tick
from .ends import TwoEnds
from .fronts import Peaks, Stamper
from .modes import Modes, Warmup
from .parts import WaveStage
from .recorder import Recorder
from .sequence import SequenceFilter, Spikes
from .smoother import Smoother, Strength
from .timer import EchoTimer


class WavePath(WaveStage):
    """Members, beside `strobe` and `settings`:

    samples, time: the six calibrated words, and their microsecond of the second (20.12).
    front, far_front: the latest first front of each end, held steady.
    link_healthy: the two-ended verdicts fall one sample after it does.
    entry: for the front log.
    front_seen, single_inside: high for one sample.
    double_inside, currents_inside: high while both ends' fronts are fresh.
    """

    def __init__(self, design: Design) -> None:
        self._design = design
        super().__init__(
            samples=In(layout(codes(design))),
            time=In(32),
            far_front=In(layout(FRONT)),
            link_healthy=In(1),
            front=Out(layout(FRONT)),
            entry=Out(tick(layout(log_fields(design)))),
            front_seen=Out(1),
            single_inside=Out(1),
            double_inside=Out(1),
            currents_inside=Out(1),
        )

    def elaborate(self, platform: object) -> Module:
        m, design = Module(), self._design

        def add(name: str, stage: WaveStage) -> WaveStage:
            m.submodules[name] = stage
            m.d.comb += [stage.strobe.eq(self.strobe), stage.settings.eq(self.settings)]
            return stage

        warmup, modes = add("warmup", Warmup()), add("modes", Modes(design))
        sequence, spikes = add("sequence", SequenceFilter(design)), add("spikes", Spikes(design))
        timer = add("timer", EchoTimer())
        smoother, strength = add("smoother", Smoother(design)), add("strength", Strength())
        peaks, stamper = add("peaks", Peaks(design)), add("stamper", Stamper())
        ends, recorder = add("ends", TwoEnds()), add("recorder", Recorder(design))

        wiring.connect(m, spikes.spikes, timer.spikes, stamper.spikes)
        wiring.connect(m, peaks.peaks, stamper.peaks)
        wiring.connect(m, stamper.stamped, recorder.stamped)
        wiring.connect(m, timer.timer, recorder.timer)
        wiring.connect(m, recorder.entry, wiring.flipped(self.entry))
        m.d.comb += [
            modes.samples.eq(self.samples),
            sequence.modes.eq(modes.modes),
            spikes.filtered.eq(sequence.filtered),
            spikes.armed.eq(warmup.armed),
            smoother.modes.eq(modes.modes),
            strength.steps.eq(smoother.steps),
            peaks.strength.eq(strength.strength),
            peaks.listening.eq(warmup.listening),
            peaks.armed.eq(warmup.armed),
            stamper.time.eq(self.time),
            ends.front.eq(stamper.front),
            ends.far_front.eq(self.far_front),
            ends.link_healthy.eq(self.link_healthy),
            recorder.pairs.eq(smoother.pairs),
            recorder.front_seen.eq(peaks.peaks.valid),
            self.front.eq(stamper.front),
            self.front_seen.eq(peaks.peaks.valid),
            self.single_inside.eq(timer.timer.valid),
            self.double_inside.eq(ends.double_inside),
            self.currents_inside.eq(ends.currents_inside),
        ]
        return m


class NoWaves(WavePath):
    """For samples too slow to hold a front. Every output stays zero."""

    def elaborate(self, platform: object) -> Module:
        return Module()
