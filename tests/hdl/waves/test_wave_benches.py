"""Each wave stage, and the whole path, against its golden twin."""

import numpy as np
import pytest

from linerelay.golden.formats import Design
from linerelay.golden.stage import Ticks
from linerelay.golden.waves import WavePath, ends, fronts, modes, recorder, sequence, smoother, timer
from linerelay.golden.waves.path import flags
from linerelay.golden.waves.words import SECOND, SIZE_BITS
from linerelay.hdl import waves as hdl
from tests.bench import Case, check_stage
from tests.wave_signals import DESIGN, bursts, clock, codes, event, extremes, line, received, words

LENGTH = 3000
WORDS = words(line())
ALWAYS = np.ones(LENGTH, np.bool_)


@pytest.fixture
def random():
    return np.random.default_rng(1)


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


def test_modes(random):
    cases = [Case({"samples": x}, {"modes": modes.Modes().process(x)}, WORDS) for x in stimuli(random)]
    check_stage(hdl.modes.Modes(DESIGN), cases)


def test_warmup():
    pages = [WORDS, WORDS | {"enabled": 0}]
    outputs = [dict(zip(("listening", "armed"), modes.Warmup(page).process(1200), strict=True)) for page in pages]
    check_stage(hdl.modes.Warmup(), [Case({}, out, page) for out, page in zip(outputs, pages, strict=True)])


def test_sequence_filter(random):
    pages = [WORDS | {"sequence": choice} for choice in range(4)]
    cases = [
        Case({"modes": x}, {"filtered": sequence.SequenceFilter(page).process(x)}, page)
        for x in modal(random)
        for page in pages
    ]
    check_stage(hdl.sequence.SequenceFilter(DESIGN), cases)


def test_spikes(random):
    filtered = [sequence.SequenceFilter(WORDS).process(x) for x in modal(random)]
    armed, low = random.random(LENGTH) < 0.9, WORDS | {"spike_volts": 40, "spike_amps": 7}
    runs = [*((x, WORDS) for x in filtered), (random.integers(-6, 7, (LENGTH, 4)), low)]
    cases = [
        Case({"filtered": x, "armed": armed}, {"spikes": sequence.Spikes(DESIGN, page).process(x, armed)}, page)
        for x, page in runs
    ]
    assert len(cases[-1].outputs["spikes"].at) > 50
    check_stage(hdl.sequence.Spikes(DESIGN), cases)


def test_echo_timer(random):
    cases = []
    for rate, longest in ((0.5, 0), (0.2, 6), (0.01, 200)):
        spikes, page = ticks(random, rate, (1, 16)), WORDS | {"longest_echo": longest}
        cases.append(Case({"spikes": spikes}, {"timer": timer.EchoTimer(page).process(spikes)}, page))
    check_stage(hdl.timer.EchoTimer(), cases)


def test_smoother(random):
    cases = [
        Case({"modes": x}, dict(zip(("pairs", "steps"), smoother.Smoother(DESIGN).process(x), strict=True)), WORDS)
        for x in modal(random)
    ]
    check_stage(hdl.smoother.Smoother(DESIGN), cases)


def test_strength(random):
    pages = [WORDS | {"voltage_weight": weight} for weight in (0, WORDS["voltage_weight"], 2**17 - 1)]
    cases = [
        Case({"steps": x}, {"strength": np.column_stack(smoother.Strength(DESIGN, page).process(x))}, page)
        for x in stepped(random)
        for page in pages
    ]
    check_stage(hdl.smoother.Strength(), cases)


def test_peaks(random):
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
    check_stage(hdl.fronts.Peaks(DESIGN), cases)


def test_stamper(random):
    cases = []
    for top in (4, 1 << SIZE_BITS):
        for time in (clock(LENGTH, 998_500.3), SECOND - random.integers(1, 6000, LENGTH)):
            peaks, spikes = ticks(random, 0.08, (0, top), (1, top), (0, 6)), ticks(random, 0.04, (1, 16))
            front, stamped = fronts.Stamper().process(peaks, spikes, time)
            inputs = {"peaks": peaks, "spikes": spikes, "time": time}
            cases.append(Case(inputs, {"front": front, "stamped": stamped}, WORDS))
    check_stage(hdl.fronts.Stamper(), cases)


def test_two_ends(random):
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
    check_stage(hdl.ends.TwoEnds(), cases)


def test_recorder(random):
    pairs, cases = random.integers(-32766, 32767, (LENGTH, 4)), []
    for capture, stride, rate in ((3, 1, 0.2), (130, 3, 0.008), (1500, 1, 0.002), (2000, 2, 0.001)):
        page = WORDS | {"capture": capture, "stride": stride}
        stamped = ticks(random, rate, (0, SECOND), (0, 256), (0, 256), first=64)
        inputs = {"pairs": pairs, "stamped": stamped, "front_seen": flags(ticks(random, rate, (0, 1)))}
        inputs["timer"] = ticks(random, 2 * rate, (1, 1 << 14))
        cases.append(Case(inputs, {"entry": recorder.Recorder(DESIGN, page).process(**inputs)}, page))
    check_stage(hdl.recorder.Recorder(DESIGN), cases)


@pytest.mark.parametrize("bits", [12, 14, 16, *(pytest.param(bits, marks=pytest.mark.slow) for bits in (10, 18))])
def test_wave_path(random, bits):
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
    check_stage(hdl.WavePath(design), cases)
