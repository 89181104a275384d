"""The core's stages against their golden twins, but for the programs and those with benches of their own."""

import importlib
import inspect
from functools import partial
from typing import get_args

import numpy as np
import pytest

from linerelay.golden import decimator, frontend, trip, trip_logic
from linerelay.golden.clock import TIME_BITS
from linerelay.golden.phasors import recorder, rows
from linerelay.golden.ports import COMMANDS, codes
from linerelay.golden.programs import RECORDS
from linerelay.golden.settings.phasors import ROW_TAPS, GatewareEstimator, Phasors
from linerelay.golden.stage import Field, Ticks
from linerelay.hdl.core import stages
from linerelay.hdl.decimator import Decimator
from linerelay.hdl.frontend import FrontEnd
from linerelay.hdl.phasors.recorder import PhasorRecorder
from linerelay.hdl.phasors.rows import RING_BITS, RowEngine
from linerelay.hdl.trip import TripLogic
from tests import bank_cases, control_cases
from tests.bench import Case
from tests.core_cases import DESIGN, DESIGNS, EVENTS, label, limits, noise, run, spaced, steps
from tests.rack import Racks, unbuilt

AROUND_THE_FAULT = slice(48_000, 54_000)
SHORT_MS = 3
"""Samples."""


def front_end_cases(design, random):
    def case(name, given, words):
        samples, clipped = frontend.FrontEnd(design, words).process(given)
        return Case({"codes": given}, {"samples": samples, "clipped": clipped}, words, name=name)

    fault, columns, one = run("inside", design), codes(design), 1 << frontend.GAIN_FRACTION_BITS
    yield case("fault", fault.stimulus.codes[AROUND_THE_FAULT], fault.configuration.words(design, frontend.PAGE))
    # One channel at a time, so that no other hides its flag.
    alone = steps(random, columns, 600, 1) * np.eye(6, dtype=int)[np.arange(600) % 6]
    given = np.concatenate([steps(random, columns, 300, 5), alone, noise(random, columns, 1000)])
    for name, offsets, gains in (
        ("uncorrected", [0] * 6, [one] * 6),
        ("one code off", [1, -1, 2, -2, 1, -1], [one] * 3 + [-one] * 3),
        ("halves to round", [0, 1, -1, 0, 1, -1], [one // 2] * 3 + [-one // 2] * 3),
        ("extreme", [-512, 511] * 3, [-2 * one, -2 * one, 2 * one - 1, 2 * one - 1, 0, 1]),
        ("drawn", random.integers(-512, 512, 6), random.integers(-2 * one, 2 * one, 6)),
    ):
        yield case(name, given, {"offsets": np.array(offsets), "gains": np.array(gains)})


def decimator_cases(design, random):
    columns, band = codes(design), 1 << decimator.near_zero_bits(design) - 1
    lone = noise(random, columns, 60 * 120) >> 9
    for number, level in enumerate([band - 1, band, -band, -band - 1, 5 * band] * 12):
        # Around a tick, one channel stands still by the edge of the zero band, for a sample too few or just enough.
        lone[120 * number + 39 + (number % 7 == 0) : 120 * number + 80 - (number % 11 == 0), number % 6] = level
    for name, samples in (
        ("fault", run("inside", design).wires.levels["front_end.samples"][AROUND_THE_FAULT]),
        ("steps", steps(random, columns, 4001, 150)),
        ("noise", noise(random, columns, 4019)),
        ("still", lone),
    ):
        clipped = random.random(len(samples)) < 0.02
        result = decimator.Decimator(design).process(samples, clipped)
        yield Case({"samples": samples, "clipped": clipped}, {"result": result}, name=name)


def row_cases(design, random):
    page, columns, ticks = rows.page(design), rows.input_fields(design), (1 << RING_BITS) + 6

    def case(name, samples, words):
        start = spaced(random, samples, rows.LATENCY - 1, rows.LATENCY)
        result = rows.RowEngine(design, words).process(start)
        outputs = {"result": result, "upset": np.zeros(start.length, int)}
        return Case({"start": start}, outputs, writes=page.writes(words), name=name)

    fault = run("inside", design)
    samples = fault.wires.gated(rows.START, columns).words[-ticks:]
    own = np.hanning(ROW_TAPS - 1) * np.exp(-2j * np.pi * np.arange(ROW_TAPS - 1) / 32)
    for number, estimator in enumerate(get_args(GatewareEstimator)):
        given = {"real_row": tuple(own.real), "imaginary_row": tuple(own.imag)} if estimator == "rows" else {}
        phasors = Phasors(estimator=estimator, dc_removal="none" if number % 3 == 2 else "mimic", **given)
        settings = fault.configuration.settings.model_copy(update={"phasors": phasors})
        yield case(estimator, samples, page.words(design, rows.configure(settings)))

    taps = [Field(name, design.coefficient_bits, True) for name in rows.ROWS]
    least, greatest = limits(taps)
    # The largest sums of either sign, and then the steps.
    hardest = np.concatenate([np.tile(limits(columns)[0], (ROW_TAPS, 1)), steps(random, columns, 20, 3)])
    for name, words, given in (
        ("steps", np.tile([least[0], greatest[0]], (ROW_TAPS, 2)), hardest),
        ("noise", noise(random, taps, ROW_TAPS) >> 1, noise(random, columns, ticks)),
    ):
        made = case(name, given, dict(zip(rows.ROWS, words.T, strict=True)))
        assert made.outputs["result"].words[:, -1].any()
        yield made


def recorder_cases(design, random):
    columns = recorder.input_fields(design)
    for name, words in (
        ("fault", run("inside", design).wires.gated(RECORDS, columns).words),
        ("steps", steps(random, columns, 40, 2)),
        ("noise", noise(random, columns, 200)),
    ):
        start = spaced(random, words, 6, 7)
        yield Case({"start": start}, {"entry": recorder.PhasorRecorder().process(start)}, name=name)


def trip_cases(design, random):
    def case(name, flags, fault_type, words, resets):
        time, reset = random.integers(0, 1 << TIME_BITS, len(flags)), random.random(len(flags)) < resets
        given = Ticks(np.arange(len(flags)), np.column_stack([flags, fault_type]), len(flags))
        words = run("inside").configuration.words(design, trip.PAGE) | words
        decision = trip_logic.TripLogic(design, words, SHORT_MS).process(given, time, reset)
        inputs = {"flags": flags, "fault_type": fault_type, "time": time, "reset_trip": reset}
        outputs = decision._asdict() | {"commands": decision.commands @ (1 << np.arange(len(COMMANDS)))}
        return Case(inputs, outputs, words, name=name)

    for event in EVENTS:
        seen = run(event)
        rows = seen.wires.changes(trip_logic.INPUTS).words.astype(np.int8).repeat(3, axis=0)
        yield case(event, rows[:, :-1], rows[:, -1], seen.configuration.words(design, trip.PAGE), 0.01)

    # Each element with each flag turned over in its turn, and nothing in between.
    needs = np.array([[flag in rule.needs for flag in trip.FLAGS] for rule in trip.RULES.values()])
    count, every = len(trip.FLAGS), (1 << trip.PAGE.registers[0].bits) - 1
    turned = ((needs[:, None] ^ np.eye(count, dtype=bool))[:, :, None] & [[True], [False]]).reshape(-1, count)
    made = case("each flag", turned, np.zeros(len(turned), int), {"elements": every}, 0.9)
    assert set(trip_logic.read_log(made.outputs["entry"].words)[1]) == set(range(len(needs) + 1))
    yield made
    for enabled in (0, every, *random.integers(0, every, 3).tolist()):
        flags = (random.choice(needs, (1000, 3)) & (random.random((1000, 3, 1)) < 0.15)).any(axis=1)
        flags ^= random.random((1000, count)) < 0.02
        flags = np.repeat(flags, random.integers(1, 4, 1000), axis=0)
        fault_type = np.repeat(random.integers(0, 16, 1000), random.integers(1, 30, 1000))[: len(flags)]
        yield case(f"noise, elements {enabled:x}", flags, fault_type, {"elements": enabled, "single_pole": 1}, 0.1)

    for number in range(12):
        flags, words = control_cases.drawn(random, 3000)
        yield case(f"control {number}", flags, np.zeros(len(flags), int), words, 0.01)


BENCHES = {
    f"{name}-{label(design)}": (partial(stage, design), partial(cases, design))
    for name, stage, cases, designs in (
        ("front_end", FrontEnd, front_end_cases, DESIGNS),
        ("decimator", Decimator, decimator_cases, DESIGNS),
        ("rows", RowEngine, row_cases, DESIGNS),
        ("recorder", PhasorRecorder, recorder_cases, DESIGNS),
        ("trip", lambda design: TripLogic(SHORT_MS), trip_cases, [DESIGN]),
        ("bank", bank_cases.StrobedBank, bank_cases.cases, [DESIGN]),
    )
    for design in designs
}
RACKS = Racks(
    {name: lambda make=make: make() for name, (make, _) in BENCHES.items()},
    extended=[name for name in BENCHES if not name.endswith(label(DESIGN))],
    sources=[__file__, bank_cases.__file__],
)

ELSEWHERE = {
    "Clock": "test_clock.test_lock_holdover_and_jumps_with_a_short_second",
    "Datapaths": "sequencer.test_programs.test_every_operation_equals_plain_integers",
    "ProgramStage": "sequencer.test_programs.test_every_operation_equals_plain_integers",
    "LinkReceiver": "test_link.test_receiver",
    "LinkSender": "test_link.test_sender",
    "Log": "test_log.test_log",
    "WavePath": "waves.test_wave_benches.test_alone",
}


@pytest.mark.parametrize("name", RACKS.parameters(BENCHES))
def test_every_word_equals_the_golden_model(name):
    RACKS.check(name, BENCHES[name][1](np.random.default_rng(1)))


def test_every_stage_of_the_core_has_a_bench():
    for name, stage in stages(DESIGN).items():
        kind = type(unbuilt(stage)).__name__
        if f"{name}-{label(DESIGN)}" not in BENCHES:
            assert kind in ELSEWHERE, f"the stage {name} has no bench"
            path, _, test = ELSEWHERE[kind].rpartition(".")
            module = importlib.import_module(f"tests.hdl.{path}")
            marks = {mark.name for mark in getattr(getattr(module, test), "pytestmark", ())}
            assert f"{kind}(" in inspect.getsource(module), f"{path} does not build {kind}"
            assert marks <= {"parametrize"}, f"the bench of {name} does not always run"
