"""A scenario while it is drawn, and the limits that keep it one that a utility could run."""

import math
import random
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from .....golden.settings.line import Line
from .....sim.grid import Scenario
from .....sim.grid.events import ENDS

Keys = dict[str, Any]
T = TypeVar("T")


class Towers(NamedTuple):
    """Typical overhead construction at one voltage."""

    ohm_per_km: float
    x_over_r: float
    rated_amps: float
    longest_km: float


TOWERS = {
    138: Towers(0.49, 4.5, 900, 120),
    230: Towers(0.47, 8, 1300, 200),
    345: Towers(0.37, 11, 2000, 250),
    400: Towers(0.31, 12, 2400, 250),
    500: Towers(0.33, 18, 3000, 280),
    765: Towers(0.31, 26, 3600, 300),
}
ARMED_S = 0.06
"""The relays' filters have filled by now, at 50 Hz too."""
MOST_INFEED_AMPS = 50e3
"""From one source into its bus, so that the two together stay near what switchgear is built for."""
MOST_RISE = 0.15
"""Of the voltage, from the charging current through the sources. Past this, a utility would fit reactors."""


class Draft:
    """Starts as an ordinary line with nothing happening. A kind changes the plant first, and then adds events."""

    def __init__(self, key: str) -> None:
        # Only `random()` is promised to stay the same from one Python to the next.
        self._share = random.Random(key).random
        self.events: list[Keys] = []
        self.keys: Keys = {"recorder": {"seed": int(self._share() * 2**31)}, "asymmetry_percent": self.pick(0, 5, 10)}
        sensors = {"voltage_sensor": self.pick("wideband", "cvt"), "voltage_side": self.pick("line", "bus")}
        # "bus" is the default, and safe on either side, so some relays are left with it.
        self.settings: Keys = {"inputs": {"voltage_side": self.pick("bus", sensors["voltage_side"])}}
        self.ends: dict[str, Keys] = {end: self._instruments() | sensors for end in ENDS}
        self.ratios: dict[str, float] = {end: self.spread(0.2, 3) for end in ENDS}
        """Each source's impedance over the line's, before the limits."""
        self.load = self.between(-1, 1)
        """Of the most that the line may carry."""
        self.switched = False
        """Whether either source must be able to charge the line alone."""
        self.watch_s = 0.04
        """After the last thing that happens."""
        kv = self.pick(*TOWERS)
        self.build(kv, self.between(30, TOWERS[kv].longest_km))
        self.start_s = ARMED_S + self.between(0, 0.01)

    def between(self, low: float, high: float) -> float:
        return float(f"{low + (high - low) * self._share():.6g}")

    def spread(self, low: float, high: float) -> float:
        """Evenly on a logarithmic scale."""
        return float(f"{low * (high / low) ** self._share():.6g}")

    def pick(self, *choices: T) -> T:
        return choices[int(self._share() * len(choices))]

    def _instruments(self) -> Keys:
        return {
            "neighbours_km": [self.between(20, 100)],
            "bus_nanofarads": self.between(2, 15),
            "ratio_error_percent": [self.between(-most, most) for most in (1, 1, 1, 3, 3, 3)],
            "cvt": {"suppression": self.pick("passive", "active"), "reactance_percent": self.between(5, 15)},
        }

    def build(self, kv: int, km: float) -> None:
        self.kv, self.km, self.towers = kv, km, TOWERS[kv]
        x = self.towers.ohm_per_km * km
        self.line: Keys = {
            "length_km": km,
            "voltage_kv": kv,
            "frequency_hz": 50 if kv == 400 else self.pick(50, 60, 60),
            "z1_ohm": [round(x / self.towers.x_over_r, 4), round(x, 4)],
            "z0_ohm": [round(self.between(0.2, 0.32) * km, 4), round(self.between(2.7, 3.4) * x, 4)],
        }

    @property
    def constants(self) -> Line:
        return Line.model_validate(self.line)

    @property
    def phase_volts(self) -> float:
        return self.kv * 1e3 / math.sqrt(3)

    def _charging_siemens(self) -> float:
        circuits = 1 + ("second_circuit" in self.keys)
        km = circuits * self.km + sum(sum(end["neighbours_km"]) for end in self.ends.values())
        reactors = sum(end.get("reactor_mvar", 0) for end in self.ends.values()) / self.kv**2
        return float(self.constants.b1_siemens * km / self.km - reactors)

    def source_ohms(self) -> dict[str, float]:
        """As drawn, but within `MOST_INFEED_AMPS` and `MOST_RISE`."""
        line_ohm, most = abs(self.constants.z1), MOST_RISE / self._charging_siemens()
        ohms = {end: ratio * line_ohm for end, ratio in self.ratios.items()}
        stronger = min(ohms, key=ohms.__getitem__)
        for end in ENDS if self.switched else (stronger,):
            ohms[end] = min(ohms[end], most)
        return {end: max(ohm, self.phase_volts / MOST_INFEED_AMPS) for end, ohm in ohms.items()}

    def add(self, kind: str, at_s: float, **keys: Any) -> Keys:
        self.events.append({"kind": kind, "at_s": round(at_s, 6), **keys})
        return self.events[-1]

    def scenario(self) -> Scenario:
        line, ohms = self.constants, self.source_ohms()
        # The operators hold the buses near nominal, and the load within the line's rating and 30 degrees.
        rise = self._charging_siemens() / sum(1 / ohm for ohm in ohms.values())
        through_ohm = sum(ohms.values()) + abs(line.z1) - line.series_ohm
        most_deg = min(math.degrees(self.towers.rated_amps * through_ohm / self.phase_volts), 30)
        ends = {
            name: {
                "source_ratio": round(ohms[name] / abs(line.z1), 5),
                "source_voltage_percent": round(100 - 100 * rise),
            }
            | keys
            for name, keys in self.ends.items()
        }
        last_s = max(event["at_s"] + event.get("duration_s", 0) for event in self.events)
        timing = {"duration_s": round(last_s + self.watch_s, 4), "load_angle_deg": round(self.load * most_deg, 3)}
        plant = {"line": self.line, **ends, **self.keys}
        return Scenario.model_validate(timing | plant | {"settings": self.settings, "events": self.events})


Kind = Callable[[Draft], object]


def both(*steps: Kind) -> Kind:
    """One after the other."""
    return lambda draft: [step(draft) for step in steps]
