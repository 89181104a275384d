"""Noisy load through two relays and their link, which must keep still: `python benchmarks/endurance.py [SECONDS]`.

It exits with 1 if anything picks up, if either end falls out of service, or if the process grows.
"""

import argparse
import resource
import sys
import time
from collections import Counter
from contextlib import ExitStack, closing
from typing import get_args

from linerelay.golden.formats import SAMPLE_RATE_HZ, Design
from linerelay.golden.registers import configure
from linerelay.golden.signals import Response, Stimulus
from linerelay.golden.trip import CONDITIONS, RULES
from linerelay.host.replay.events import Timeline
from linerelay.sim import scenarios
from linerelay.sim.engine import Engine, EngineName, open_engine
from linerelay.sim.grid import Simulator, override
from linerelay.sim.pair import Pair
from linerelay.sim.relay import Relay

BLOCK_SAMPLES = 50_000
STARTING_SAMPLES = 100_000
GROWTH_MB = 5
IN_SERVICE = {"ready": 1, "time_good": 1, "link_healthy": 1}
"""All that the event log may show, once each."""
ALONE = {"ready": 1, "time_good": 1, "link_silent": 1}

# Heavy load, off nominal frequency, with harmonics, ratio errors and twice the simulator's usual noise.
LOAD = {
    "load_angle_deg": 25,
    "recorder.voltage_noise_percent": 0.05,
    "recorder.current_noise_amps": 4,
    "local.ratio_error_percent": [0.3, -0.3, 0, 1, -1, 0.5],
    "events": [
        {"kind": "frequency", "offset_hz": 0.07},
        {"kind": "harmonic", "order": 5, "percent": 2},
        {"kind": "harmonic", "order": 7, "percent": 1},
    ],
}


class Counted:
    """An engine that counts the samples on which its outputs are not those of a quiet relay."""

    def __init__(self, engine: Engine) -> None:
        self._engine, self._samples = engine, 0
        self.faults: Counter[str] = Counter()

    def process(self, stimulus: Stimulus) -> Response:
        response = self._engine.process(stimulus)
        unhealthy = ~response.healthy[max(STARTING_SAMPLES - self._samples, 0) :]
        for name, flags in ("trip", response.trip), ("pickup", response.pickup), ("unhealthy", unhealthy):
            if flags.any():
                self.faults[name] += int(flags.sum())
        self._samples += len(response.trip)
        return response

    def close(self) -> None:
        self._engine.close()


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def endure(seconds: float, engine: EngineName, alone: bool) -> bool:
    design, scenario = Design(), override(scenarios.load("example"), LOAD)
    settings, simulator = scenario.settings(), Simulator(scenario)
    blocks = max(round(seconds * SAMPLE_RATE_HZ / BLOCK_SAMPLES), 4)
    with ExitStack() as stack:
        configurations = [configure(settings, end, trusted_clock=True) for end in (0, 1)]
        ends = [stack.enter_context(closing(Counted(open_engine(engine, design, each)))) for each in configurations]
        local, remote = (Relay(end, design, settings) for end in ends)
        pair, start_s, early_mb = Pair(local, remote, settings), time.process_time(), 0.0
        for block in range(blocks):
            here, there = simulator.run(BLOCK_SAMPLES)
            if alone:
                local.process(here)
            else:
                pair.process(here, there)
            if block == blocks // 4:
                early_mb = peak_mb()
    played_s, took_s = blocks * BLOCK_SAMPLES / SAMPLE_RATE_HZ, time.process_time() - start_s
    print(f"{played_s:g} s at {'one end' if alone else 'two ends'} on {engine}, in {took_s:.0f} s of processor time")
    print(f"peak memory: {early_mb:.1f} MB after the first quarter, {peak_mb():.1f} MB at the end")
    still = peak_mb() - early_mb < GROWTH_MB
    for name, relay, end in zip(("local", "remote")[: 2 - alone], (local, remote), ends, strict=False):
        logs = relay.logs
        events = Counter(event.name for event in Timeline.of(logs.events).events([*CONDITIONS, *RULES, "trip"]))
        print(f"{name}: events {dict(events)}; {len(logs.fronts)} front and {len(logs.phasors)} phasor entries")
        print(f"{name}: samples with a trip, a pickup or ill health: {dict(end.faults) or 'none'}")
        still &= events == (ALONE if alone else IN_SERVICE) and not end.faults and not logs.lost
    return still


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seconds", type=float, nargs="?", default=60)
    parser.add_argument("--engine", choices=get_args(EngineName), default="rtl")
    parser.add_argument("--alone", action="store_true", help="one relay and no link, in half the time")
    given = parser.parse_args()
    still = endure(given.seconds, given.engine, given.alone)
    print("kept still" if still else "FAILED")
    sys.exit(not still)


if __name__ == "__main__":
    main()
