"""Simulated events as the golden core saw them, from which the benches take each stage's real inputs."""

from dataclasses import dataclass, fields, replace
from functools import cache

import numpy as np

from linerelay.golden.core import Core
from linerelay.golden.formats import Design
from linerelay.golden.ports import CONTACTS, codes
from linerelay.golden.program import Evaluator
from linerelay.golden.registers import Configuration, configure
from linerelay.golden.signals import Response, Stimulus
from linerelay.golden.stage import Ticks
from linerelay.golden.wires import Wires
from linerelay.sim import scenarios
from linerelay.sim.grid import override, simulate
from linerelay.sim.pair import Pair
from linerelay.sim.relay import Relay

DESIGN = Design()
OTHER_DESIGNS = (Design(12, 14, 14), Design(16, 18, 20))
DESIGNS = (DESIGN, *OTHER_DESIGNS)

_CALIBRATION = {"offset_codes": [3, -2, 0, 1, -4, 2], "gains": [1.001, 0.998, 1, 1.002, 0.999, 1]}
EVENTS = {
    "inside": {
        "duration_s": 0.072,
        "events.0.at_s": 0.045,
        "settings.zones.zone2_delay_s": 0.005,
        "settings.inputs": _CALIBRATION,
        "settings.overcurrent": {"pickup_amps": 2000, "time_multiplier": 0.01},
        "settings.earth_fault": {"pickup_amps": 300, "curve": "ieee_very", "time_multiplier": 0.02},
        "settings.zones.zone3_percent": 250,
        "settings.zones.reverse_percent": 30,
    },
    "behind": {
        "duration_s": 0.07,
        "line.frequency_hz": 50,
        "both.voltage_sensor": "cvt",
        "local.ct": {"knee_volts": 100},
        "settings.phasors": {"estimator": "modwt", "dc_removal": "high_pass"},
        "settings.zones.characteristic": "compensated",
        "events": [
            {"kind": "frequency", "offset_hz": 1.5},
            {"kind": "fault", "type": "BCG", "place": "local_bus", "at_s": 0.055},
        ],
    },
}


def label(design):
    return f"{design.converter_bits}-{design.coefficient_bits}-{design.phasor_bits}"


class Tapped:
    """An engine that keeps what it was given."""

    def __init__(self, engine):
        self._engine, self.stimuli = engine, []

    def process(self, stimulus):
        self.stimuli.append(stimulus)
        return self._engine.process(stimulus)


def paired(scenario, design, make_engine):
    """The relays of both ends, after the whole scenario. `make_engine` takes a design and a configuration."""
    settings = scenario.settings()
    relays = [
        Relay(make_engine(design, configure(settings, end, trusted_clock=True)), design, settings) for end in (0, 1)
    ]
    Pair(*relays, settings).process(*simulate(scenario))
    return relays


@dataclass(frozen=True)
class Run:
    """The local end of an event, as one block. Its stimulus has the symbols that the far end's core sent."""

    configuration: Configuration
    stimulus: Stimulus
    response: Response
    wires: Wires


@cache
def run(event, design=DESIGN):
    """The trip is reset before the fault, when there is none, and in vain while the fault is on."""
    scenario = override(scenarios.load("example"), EVENTS[event])
    local, _ = paired(scenario, design, lambda *given: Tapped(Core(*given)))
    blocks = local.engine.stimuli
    joined = np.concatenate([block.codes for block in blocks])
    reset = np.zeros(len(joined), bool)
    reset[[1000, -3000]] = True
    stimulus = Stimulus(
        joined, Ticks.join([block.pulses for block in blocks]), Ticks.join([block.symbols for block in blocks]), reset
    )
    configuration = configure(scenario.settings(), trusted_clock=True)
    core = Core(design, configuration)
    return Run(configuration, stimulus, core.process(stimulus), core.wires)


def evaluated(program, design, settings, inputs, ticks):
    """A program's outputs by name, for inputs by name. Those that are not given are zero."""
    names = program.equations(design).inputs
    rows = np.column_stack([np.broadcast_to(inputs.get(name, 0), ticks) for name in names])
    evaluator = Evaluator(program, design, program.page.words(design, program.configure(settings)))
    words = evaluator.process(Ticks(np.arange(ticks), rows, ticks + program.latency)).words
    return {field.name: column for field, column in zip(program.output_fields(design), words.T, strict=True)}


def cut(stimulus, first, length):
    rows = slice(first, first + length)
    levels = (None if given is None else given[rows] for given in (stimulus.reset_trip, stimulus.contacts))
    return Stimulus(
        stimulus.codes[rows], stimulus.pulses.cut(first, length), stimulus.symbols.cut(first, length), *levels
    )


def in_blocks(engine, stimulus, lengths):
    """The response to a stimulus that is given in blocks of these lengths, and then all the rest."""
    starts = [start for start in np.cumsum([0, *lengths]) if start < len(stimulus.codes)]
    stops = [*starts[1:], len(stimulus.codes)]
    parts = [engine.process(cut(stimulus, start, stop - start)) for start, stop in zip(starts, stops, strict=True)]
    joins = {"symbols": Ticks.join, "lost": max}
    names = [field.name for field in fields(Response)]
    return Response(*(joins.get(name, np.concatenate)([getattr(part, name) for part in parts]) for name in names))


def assert_same(response, golden):
    __tracebackhide__ = True
    for name, expected in vars(golden).items():
        given = getattr(response, name)
        if isinstance(expected, Ticks):
            given, expected = (np.column_stack([ticks.at, ticks.words]) for ticks in (given, expected))
        np.testing.assert_array_equal(given, expected, err_msg=name)


def limits(columns):
    """The least and the greatest word of each field."""
    low = np.array([-(1 << field.bits - 1) * field.signed for field in columns])
    return low, low + np.array([(1 << field.bits) - 1 for field in columns])


def noise(random, columns, rows):
    """Words of every size: each row is scaled down by its own power of two."""
    words = random.integers(*limits(columns), (rows, len(columns)), endpoint=True)
    bits = np.array([field.bits for field in columns])
    return words >> (random.random((rows, 1)) * bits).astype(np.int64)


def steps(random, columns, rows, longest):
    """Each column stands at an end of its range, next to one, or by zero, for up to `longest` rows at a time."""
    levels = []
    for low, high in zip(*limits(columns), strict=True):
        choices = np.clip([low, low, high, high, low + 1, high - 1, 0, -1, 1], low, high)
        levels.append(np.repeat(random.choice(choices, rows), random.integers(1, longest + 1, rows))[:rows])
    return np.column_stack(levels)


def spaced(random, words, least, latency):
    """Ticks, most of them `least` samples apart, with room for the answer to the last."""
    at = np.cumsum(least + random.choice([0, 1, 2, 13], len(words), p=[0.9, 0.04, 0.03, 0.03])) - least
    return Ticks(at, words, int(at[-1]) + latency + 2)


def abused(design, stimulus, first, random):
    """From the sample `first` on: full-scale steps and then noise, with resets of the trip and any contacts."""
    count, columns = len(stimulus.codes) - first, codes(design)
    half = count // 2
    given = [stimulus.codes[:first], steps(random, columns, half, half // 4), noise(random, columns, count - half)]
    contacts = np.repeat(random.random((first + count, len(CONTACTS))) < 0.3, 37, axis=0)[: first + count]
    resets = random.random(first + count) < 0.002
    return replace(stimulus, codes=np.concatenate(given), reset_trip=resets, contacts=contacts)
