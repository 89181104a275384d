"""Sine waves that are worked out by hand, played through one whole relay."""

import numpy as np

from linerelay.golden.formats import SAMPLE_RATE_HZ, Design
from linerelay.golden.registers import configure
from linerelay.golden.settings import Settings
from linerelay.host.replay.events import Timeline
from linerelay.sim.engine import open_engine
from linerelay.sim.relay import Relay

Z1, Z0 = 1.8 + 33j, 26 + 105j
LINE = {"length_km": 100, "voltage_kv": 500, "frequency_hz": 60, "z1_ohm": [1.8, 33], "z0_ohm": [26, 105]}
VOLTS = 500e3 / 3**0.5
BALANCED = np.exp(-2j * np.pi / 3 * np.arange(3))
TO_PHASES = np.array([np.ones(3), BALANCED, BALANCED.conj()]).T
BLOCK = 50_000


def settings(**tables):
    return Settings.model_validate({"line": LINE, **tables})


def state(volts=VOLTS, amps=0):
    """Six phasors, rms. A single number stands for a balanced set."""
    return np.concatenate([np.asarray(each) * (1 if np.ndim(each) else BALANCED) for each in (volts, amps)])


def fault(kind, share, ohm=0, source=0.5, behind=False):
    """On a radial, unloaded line, at `share` of its length, from a source of `source` times its impedance.

    `behind` turns the relay round, so that it looks at the source.
    """
    z0, z1 = (source + share) * Z0, (source + share) * Z1
    if kind == "AG":
        amps = np.ones(3) * VOLTS / (z0 + 2 * z1 + 3 * ohm)
    elif kind == "BC":
        amps = np.array([0, 1, -1]) * VOLTS / (2 * z1 + ohm)
    else:
        amps = np.array([0, 1, 0]) * VOLTS / (z1 + ohm)
    volts = np.array([0, VOLTS, 0]) - source * np.array([Z0, Z1, Z1]) * amps
    return state(TO_PHASES @ volts, TO_PHASES @ amps * (-1 if behind else 1))


def played(given, *spans, hertz=60, engine="fixed", until=None):
    """Each span is (seconds, phasors), and may add contacts. It stops early once the event `until` has risen."""
    design, done = Design(), 0
    relay = Relay(open_engine(engine, design, configure(given, trusted_clock=True)), design, given)
    turning = np.exp(2j * np.pi * hertz / SAMPLE_RATE_HZ * np.arange(BLOCK))
    parts = np.column_stack([turning.real, -turning.imag])
    for time_s, phasors, *contacts in spans:
        stop = done + round(time_s * SAMPLE_RATE_HZ)
        while done < stop and not (until and done and Timeline.of(relay.logs.events).states[until].any()):
            count, now = min(BLOCK, stop - done), 2**0.5 * phasors * np.exp(2j * np.pi * hertz * done / SAMPLE_RATE_HZ)
            relay.process(parts[:count] @ [now.real, now.imag], None, *(np.repeat(c, count, 0) for c in contacts))
            done += count
    relay.engine.close()
    return Timeline.of(relay.logs.events)


def first_s(timeline, name):
    rises = timeline.rises_us(name)
    return rises[0] / 1e6 if len(rises) else None
