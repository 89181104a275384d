"""The faults that are compared, and one run of the relay on one."""

from dataclasses import dataclass, replace
from typing import Any

from ....golden.core import Core
from ....golden.errors import InputError
from ....golden.formats import SAMPLE_RATE_HZ, Design
from ....golden.registers import Configuration
from ....golden.settings import Settings
from ....golden.user.settings import armed
from ....sim.engine import Engine
from ...records.comtrade import Record
from ...records.feed import Playback, prepare
from ...replay import Result
from ...replay.play import fitted, play
from ...replay.rotation import lettered
from ...replay.verdict import judge
from .result import Outcome, Verdict
from .taps import Tap

BUILT_IN: dict[str, dict[str, Any]] = {
    "AG at 40%, fully offset": {"type": "AG", "distance_percent": 40, "resistance_ohm": 1, "inception_deg": 0},
    "BC at 75%": {"type": "BC", "distance_percent": 75, "resistance_ohm": 2, "inception_deg": 60},
    "ABC on the far bus": {"type": "ABC", "place": "remote_bus", "resistance_ohm": 1, "inception_deg": 45},
    "CG at 95%, 100 ohm, both ends": {"type": "CG", "distance_percent": 95, "resistance_ohm": 100, "inception_deg": 90},
}
LONGEST_S = 1.2
BEFORE_S = 0.3


@dataclass(frozen=True)
class Case:
    name: str
    settings: Settings
    records: tuple[Record, Record | None]
    playback: Playback

    @classmethod
    def of(
        cls,
        name: str,
        settings: Settings,
        records: tuple[Record, Record | None],
        from_s: float | None = None,
        to_s: float | None = None,
    ) -> "Case":
        playback = prepare(records[0], settings, records[1], from_s, to_s)
        return cls(name, fitted(settings, playback), records, playback)

    @property
    def duration_s(self) -> float:
        return sum(stretch.samples for stretch in self.playback.local.stretches) / SAMPLE_RATE_HZ

    def around(self, time_s: float | None) -> tuple["Case", float]:
        """A part short enough to keep every sample of, and when it starts."""
        first_s = self.playback.local.stretches[0].start / SAMPLE_RATE_HZ
        from_s = first_s if time_s is None else max(first_s, time_s - BEFORE_S)
        to_s = min(from_s + LONGEST_S, self.playback.local.stretches[-1].stop / SAMPLE_RATE_HZ)
        return self.of(self.name, self.settings, self.records, from_s, to_s), from_s

    def run(self, design: Design, taps: list[Tap] | None = None, rounds_codes: bool = False) -> Result:
        """`taps` gets the local relay of each stretch."""

        def opener(end: int, configuration: Configuration) -> Engine:
            if end or taps is None:
                return Core(design, configuration)
            taps.append(Tap(design, configuration, rounds_codes))
            return taps[-1]

        feed = self.playback.local
        result = judge(
            self.settings,
            design,
            *play(self.playback, self.settings, design, opener, lambda samples: None),
            same_clock=self.playback.alignment == "exact",
            has_phasors=feed.carries_power_frequency,
            has_voltage=feed.has_voltage,
        )
        return lettered(result)

    def with_settings(self, **tables: Any) -> "Case":
        return replace(self, settings=self.settings.model_copy(update=tables))


def built_in(settings: Settings | None, design: Design | None = None) -> list[Case]:
    """Simulated on the line of `settings`, or on the example's."""
    from ....sim import grid, scenarios

    scenario = scenarios.load("example")
    settings = armed(design or Design(), settings or scenario.settings()).for_simulation()
    line = settings.line.model_dump(exclude_none=True, exclude={"series_capacitors"})
    system = {"line": line, "both.voltage_sensor": settings.inputs.voltage_sensor}
    cases = []
    for name, fault in BUILT_IN.items():
        events = [{"kind": "fault", "at_s": 3.5 / settings.line.frequency_hz, **fault}]
        try:
            ends = grid.simulate(
                grid.override(scenario, system | {"events": events, "duration_s": 8 / settings.line.frequency_hz})
            )
        except InputError as error:
            raise InputError(f"the built-in faults cannot be simulated on this line ({error}); give a record") from None
        local, remote = (Record.from_arrays(end, scenario.recorder.rate_hz, name=name) for end in ends)
        cases.append(Case.of(name, settings, (local, remote if name.endswith("both ends") else None)))
    return cases


def outcome(name: str, fixed: Result, exact: Result) -> Outcome:
    def apart(first: float | None, second: float | None, scale: float) -> int | None:
        return None if first is None or second is None else round((first - second) * scale)

    def verdict(result: Result) -> Verdict:
        return Verdict(result.trip, result.trip_time_s, result.element, result.fault_type, result.distance_km)

    return Outcome(
        name,
        verdict(fixed),
        verdict(exact),
        agrees=(fixed.trip, fixed.fault_type) == (exact.trip, exact.fault_type),
        time_difference_us=apart(fixed.trip_time_s, exact.trip_time_s, 1e6),
        distance_difference_m=apart(fixed.distance_km, exact.distance_km, 1e3),
    )
