"""Each wave stage, and the whole path, against its golden twin.

Building a simulation costs far more than running one, so the stages' benches share a build. `-m slow` runs each alone.
"""

from functools import partial, reduce

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring

from linerelay.golden.formats import Design
from linerelay.golden.stage import Ticks
from linerelay.golden.waves import WavePath, ends, fronts, modes, recorder, sequence, smoother, timer
from linerelay.golden.waves.path import flags
from linerelay.golden.waves.words import SECOND, SIZE_BITS
from linerelay.hdl import waves as hdl
from linerelay.hdl.waves.parts import WaveStage
from tests.bench import Case, check_stage
from tests.wave_signals import DESIGN, bursts, clock, codes, event, extremes, line, received, words

LENGTH = 3000
WORDS = words(line())
ALWAYS = np.ones(LENGTH, np.bool_)


def stimuli(random, design=DESIGN):
    """A simulated fault, full-scale steps and noise, as converter codes."""
    settings, _, (local, _) = event()
    bits = design.converter_bits
    return [codes(settings, local[:LENGTH], design), extremes(random, LENGTH, 6, bits), bursts(random, LENGTH, 6, bits)]


def modal(random):
    return [modes.Modes().process(samples) for samples in stimuli(random)]


def stepped(random):
    return [smoother.Smoother(DESIGN).process(signal)[1] for signal in modal(random)]


def ticks(random, rate, *ranges, first=0):
    at = first + np.flatnonzero(random.random(LENGTH - first) < rate)
    return Ticks(at, np.column_stack([random.integers(*limits, len(at)) for limits in ranges]), LENGTH)


def modes_bench(random):
    cases = [Case({"samples": x}, {"modes": modes.Modes().process(x)}, WORDS) for x in stimuli(random)]
    return hdl.modes.Modes(DESIGN), cases


def warmup_bench(random):
    pages = [WORDS, WORDS | {"enabled": 0}]
    outputs = [dict(zip(("listening", "armed"), modes.Warmup(page).process(LENGTH), strict=True)) for page in pages]
    return hdl.modes.Warmup(), [Case({}, out, page) for out, page in zip(outputs, pages, strict=True)]


def sequence_filter_bench(random):
    pages = [WORDS | {"sequence": choice} for choice in range(4)]
    cases = [
        Case({"modes": x}, {"filtered": sequence.SequenceFilter(page).process(x)}, page)
        for x in modal(random)
        for page in pages
    ]
    return hdl.sequence.SequenceFilter(DESIGN), cases


def spikes_bench(random):
    filtered = [sequence.SequenceFilter(WORDS).process(x) for x in modal(random)]
    armed, low = random.random(LENGTH) < 0.9, WORDS | {"spike_volts": 40, "spike_amps": 7}
    runs = [*((x, WORDS) for x in filtered), (random.integers(-6, 7, (LENGTH, 4)), low)]
    cases = [
        Case({"filtered": x, "armed": armed}, {"spikes": sequence.Spikes(DESIGN, page).process(x, armed)}, page)
        for x, page in runs
    ]
    assert len(cases[-1].outputs["spikes"].at) > 50
    return hdl.sequence.Spikes(DESIGN), cases


def echo_timer_bench(random):
    cases = []
    for rate, longest in ((0.5, 0), (0.2, 6), (0.01, 200)):
        spikes, page = ticks(random, rate, (1, 16)), WORDS | {"longest_echo": longest}
        cases.append(Case({"spikes": spikes}, {"timer": timer.EchoTimer(page).process(spikes)}, page))
    return hdl.timer.EchoTimer(), cases


def smoother_bench(random):
    cases = [
        Case({"modes": x}, dict(zip(("pairs", "steps"), smoother.Smoother(DESIGN).process(x), strict=True)), WORDS)
        for x in modal(random)
    ]
    return hdl.smoother.Smoother(DESIGN), cases


def strength_bench(random):
    pages = [WORDS | {"voltage_weight": weight} for weight in (0, WORDS["voltage_weight"], 2**17 - 1)]
    cases = [
        Case({"steps": x}, {"strength": np.column_stack(smoother.Strength(DESIGN, page).process(x))}, page)
        for x in stepped(random)
        for page in pages
    ]
    return hdl.smoother.Strength(), cases


def peaks_bench(random):
    signals = [smoother.Strength(DESIGN, WORDS).process(x) for x in stepped(random)]
    sectors = random.integers(0, 6, LENGTH)
    signals += [((random.random(LENGTH) ** 12 * top).astype(np.int64), sectors) for top in (60, 1 << SIZE_BITS)]
    listening, armed = modes.Warmup(WORDS).process(LENGTH)
    cases = []
    for size, sector in signals:
        for page in (WORDS, WORDS | {"memory": 5, "front_floor": 2}):
            peaks = fronts.Peaks(DESIGN, page).process(size, sector, listening, armed)
            inputs = {"strength": np.column_stack([size, sector]), "listening": listening, "armed": armed}
            cases.append(Case(inputs, {"peaks": peaks}, page))
    assert len(peaks.at) > 50
    return hdl.fronts.Peaks(DESIGN), cases


def stamper_bench(random):
    cases = []
    for top in (4, 1 << SIZE_BITS):
        for time in (clock(LENGTH, 998_500.3), SECOND - random.integers(1, 6000, LENGTH)):
            peaks, spikes = ticks(random, 0.08, (0, top), (1, top), (0, 6)), ticks(random, 0.04, (1, 16))
            front, stamped = fronts.Stamper().process(peaks, spikes, time)
            inputs = {"peaks": peaks, "spikes": spikes, "time": time}
            cases.append(Case(inputs, {"front": front, "stamped": stamped}, WORDS))
    return hdl.fronts.Stamper(), cases


def two_ends_bench(random):
    page, cases = WORDS | {"travel": 20, "inner_travel": 250, "patience": 12}, []
    for middle in (0, SECOND // 2):
        front, far_front = (
            np.column_stack(
                [
                    (middle + random.integers(-20 << 12, 20 << 12, LENGTH)) % SECOND,
                    random.integers(0, 6, LENGTH) + 8 * random.integers(0, 32, LENGTH),
                    np.cumsum(random.random(LENGTH) < 0.1) % 4,
                ]
            )
            for _ in range(2)
        )
        inputs = {"front": front, "far_front": far_front, "link_healthy": random.random(LENGTH) < 0.95}
        double, currents = ends.TwoEnds(page).process(**inputs)
        assert min(double.sum(), currents.sum()) > 100
        cases.append(Case(inputs, {"double_inside": double, "currents_inside": currents}, page))
    return hdl.ends.TwoEnds(), cases


def recorder_bench(random):
    pairs, cases = random.integers(-32766, 32767, (LENGTH, 4)), []
    for capture, stride, rate in ((3, 1, 0.2), (130, 3, 0.008), (1500, 1, 0.002), (2000, 2, 0.001)):
        page = WORDS | {"capture": capture, "stride": stride}
        stamped = ticks(random, rate, (0, SECOND), (0, 256), (0, 256), first=64)
        inputs = {"pairs": pairs, "stamped": stamped, "front_seen": flags(ticks(random, rate, (0, 1)))}
        inputs["timer"] = ticks(random, 2 * rate, (1, 1 << 14))
        cases.append(Case(inputs, {"entry": recorder.Recorder(DESIGN, page).process(**inputs)}, page))
    return hdl.recorder.Recorder(DESIGN), cases


def path_bench(random, bits):
    design, (settings, _, (_, remote)) = Design(converter_bits=bits), event()
    start_us = 998_830.6  # the second ends between the two ends' fronts
    far_front = received(settings, remote[:LENGTH], design=design, start_us=start_us)
    fault, steps, noise = stimuli(random, design)
    steps[:500] = 0
    runs = [(fault, {}), (fault, {"enabled": 0}), (steps, {"sequence": 3}), (noise, {"memory": 100, "capture": 150})]
    cases = []
    for samples, changes in runs:
        page = words(settings, design, **changes)
        inputs = {"samples": samples, "time": clock(LENGTH, start_us), "far_front": far_front, "link_healthy": ALWAYS}
        cases.append(Case(inputs, WavePath(design, page).process(**inputs)._asdict(), page))
    assert bits < 12 or all(cases[0].outputs[name].any() for name in ("double_inside", "currents_inside"))
    return hdl.WavePath(design), cases


STAGES = {
    "modes": modes_bench,
    "warmup": warmup_bench,
    "sequence_filter": sequence_filter_bench,
    "spikes": spikes_bench,
    "echo_timer": echo_timer_bench,
    "smoother": smoother_bench,
    "strength": strength_bench,
    "peaks": peaks_bench,
    "stamper": stamper_bench,
    "two_ends": two_ends_bench,
    "recorder": recorder_bench,
}
PATHS = {f"path{bits}": partial(path_bench, bits=bits) for bits in (10, 12, 14, 16, 18)}


class Rack(WaveStage):
    """Stages side by side, with each port named `stage.port`."""

    def __init__(self, stages):
        self._stages = stages
        super().__init__(**{name: wiring.Out(wiring.Signature(self._ports(stage))) for name, stage in stages.items()})

    @staticmethod
    def _ports(stage):
        return {port: member for port, member in stage.signature.members.items() if port not in ("strobe", "settings")}

    def elaborate(self, platform):
        m = Module()
        for name, stage in self._stages.items():
            m.submodules[name] = stage
            m.d.comb += [stage.strobe.eq(self.strobe), stage.settings.eq(self.settings)]
            outer = getattr(self, name)
            for path, member, port in outer.signature.flatten(outer):
                inner = reduce(getattr, path, stage)
                m.d.comb += inner.eq(port) if member.flow == wiring.In else port.eq(inner)
        return m


def idle(port, signal, settings):
    """A port of a stage that another's case leaves alone."""
    if port.startswith("warmup."):
        return modes.Warmup(settings).process(LENGTH)[port == "warmup.armed"]
    return Ticks.none(signal.words.shape[1], LENGTH) if isinstance(signal, Ticks) else 0 * signal


def check_together(benches):
    """Returns the kinds of stage that it checked."""
    built = {name: bench(np.random.default_rng(1)) for name, bench in benches.items()}

    def ports(side, busy, case):
        signals = {}
        for name, (_, cases) in built.items():
            for port, signal in getattr(case if name == busy else cases[0], side).items():
                signals[f"{name}.{port}"] = signal if name == busy else idle(f"{name}.{port}", signal, case.settings)
        return signals

    cases = [
        Case(ports("inputs", name, case), ports("outputs", name, case), case.settings, name=f"{name} {number}")
        for name, (_, own) in built.items()
        for number, case in enumerate(own)
    ]
    check_stage(Rack({name: stage for name, (stage, _) in built.items()}), cases)
    return {type(stage) for stage, _ in built.values()}


def test_every_stage():
    assert check_together(STAGES) == set(WaveStage.__subclasses__()) - {Rack, hdl.WavePath}, "a bench is missing"


@pytest.mark.extended
def test_the_path_at_12_and_16_bits():
    assert check_together({name: PATHS[name] for name in ("path12", "path16")}) == {hdl.WavePath}


@pytest.mark.parametrize(
    "name", [name if name == "path14" else pytest.param(name, marks=pytest.mark.slow) for name in STAGES | PATHS]
)
def test_alone(name):
    check_stage(*(STAGES | PATHS)[name](np.random.default_rng(1)))
