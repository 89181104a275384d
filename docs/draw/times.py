"""Operating times, from simulated faults through the whole golden model.

The time-domain elements have no shape on a plane of phasors. This is their characteristic, as a test set would find it.
"""

import math
from collections.abc import Sequence

from linerelay.host.replay.events import Timeline
from linerelay.sim import loop, scenarios
from linerelay.sim.bay import Starts
from linerelay.sim.grid import override

from .plot import Axis, Plot

FAULT = {"events.0.at_s": 0.05, "events.0.inception_deg": 45}
WATCH_S = 0.06
MILLISECONDS = Axis("From inception, ms", [0.1, 0.3, 1, 3, 10, 30, 100], log=True)


def _swept(axis: Axis, key: str, values: Sequence[float], names: dict[str, str], both_ends: bool) -> str:
    plot, starts, runs = Plot(axis, MILLISECONDS), Starts(), []
    for value in values:
        scenario = override(scenarios.load("example"), FAULT | {f"events.0.{key}": value})
        fault_s = scenario.truth().fault_s or 0
        run = loop.run(scenario, "fixed", both_ends=both_ends, closed=False, until_s=fault_s + WATCH_S, starts=starts)
        runs.append((value, fault_s * 1e6, Timeline.of(run.ends[0].logs.events)))
    for event, name in names.items():
        points = [(x, (min(log.rises_us(event), default=math.inf) - fault_us) / 1e3) for x, fault_us, log in runs]
        plot.curve(name, points, dots=True)
    return plot.svg()


def by_distance() -> str:
    axis = Axis("Distance of an AG fault through 1 ohm, at 45°, % of the line", range(0, 101, 20))
    names = {"forward": "32, forward", "fast_zone1": "21, incremental", "zone1": "21, mho zone 1"}
    names["zone2_pickup"] = "21, zone 2's pickup"
    return _swept(axis, "distance_percent", [5, 15, 25, 35, 45, 55, 65, 72, 78, 83, 88, 95], names, both_ends=False)


def by_resistance() -> str:
    axis = Axis("Resistance of an AG fault at 40%, at 45°, ohm", [1, 10, 100, 1000, 3000], log=True)
    names = {"wave_differential": "TW87", "current_differential": "87L", "backup_differential": "87LP"}
    names |= {"permissive": "85, permissive overreach"}
    return _swept(axis, "resistance_ohm", [1, 3, 10, 30, 60, 120, 250, 400, 600, 900, 1400, 2200], names, True)
