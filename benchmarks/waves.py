"""Wave location on seeded faults from the simulator, in fixed point. Prints the table of docs/location.md.

python benchmarks/waves.py
"""

import numpy as np

from linerelay.golden.formats import Design, Words, saturate
from linerelay.golden.settings import Settings
from linerelay.golden.waves import PAGE, WavePath, configure
from linerelay.host.replay.locate.belief import Belief, Guess
from linerelay.host.replay.locate.waves_double import locate_double, published_double
from linerelay.host.replay.locate.waves_log import captures, greatest
from linerelay.host.replay.locate.waves_single import locate_single, published_single
from linerelay.sim import scenarios
from linerelay.sim.grid import override, simulate

DESIGN = Design()
FAULTS = 100
TYPES = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")


def front_log(settings: Settings, primary: Words) -> Words:
    length, bits = len(primary), DESIGN.converter_bits
    full_scales = np.repeat([settings.full_scale_volts, settings.full_scale_amps], 3)
    samples = saturate(DESIGN.quantize(primary / full_scales * 2 ** (bits - 1)), bits)
    path = WavePath(DESIGN, PAGE.words(DESIGN, configure(settings)))
    entry = path.process(samples, np.arange(length) << 12, np.zeros((length, 3), int), np.zeros(length, bool)).entry
    return np.column_stack([entry.at, entry.words])


def main() -> None:
    random = np.random.default_rng(1)
    errors_m: dict[str, list[float]] = {}
    for number in range(FAULTS):
        fault = {
            "kind": "fault",
            "at_s": 0.002,
            "type": TYPES[number % len(TYPES)],
            "distance_km": random.uniform(2, 98),
            "resistance_ohm": float(random.choice([0.1, 3, 15, 50, 100])),
            "inception_deg": random.uniform(30, 150),
        }
        buses = {
            f"{end}.neighbours_km": random.uniform(25, 120, random.integers(3)).tolist() for end in ("local", "remote")
        }
        scenario = override(scenarios.load("example"), {"duration_s": 0.024, "events": [fault], **buses})
        settings, truth_km = scenario.settings(), scenario.truth().distance_km
        near, far = (captures(front_log(settings, end), settings) for end in simulate(scenario))
        guide = Belief.of([Guess((truth_km + random.normal(0, 5)) / settings.line.length_km, 0.05)])
        if (front := greatest(near)) is None:
            continue
        for name, location in {
            "`wave_double`": locate_double(front, (near, far), settings),
            "As published": published_double(front, far, settings),
            "`wave_single`": locate_single(front, settings, guide),
            "As published, from one end": published_single(front, settings),
        }.items():
            errors_m.setdefault(name, []).extend([] if location.km is None else [abs(location.km - truth_km) * 1e3])
    print("| Method | Given | Median, m | 95th percentile, m | Over 2% of the line off |")
    print("| --- | ---: | ---: | ---: | ---: |")
    for name, errors in errors_m.items():
        median, tail = np.percentile(errors, [50, 95])
        print(f"| {name} | {len(errors)} | {median:,.0f} | {tail:,.0f} | {sum(error > 2000 for error in errors)} |")


if __name__ == "__main__":
    main()
