"""Each stage's error. Three relays play the same samples: exact, exact behind real converters, and in fixed point."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from ....golden import trip
from ....golden.formats import Design
from ....golden.phasors.sampler import CYCLE_SAMPLES
from ....golden.programs import programs_of
from ...replay import Result
from .cases import Case
from .result import Decision, Error, Stage
from .taps import Signal, Tap, difference


def deciding(design: Design) -> list[str]:
    return ["waves", *(program.name for program in programs_of(design) if program.name != "sampler")]


@dataclass
class _Sum:
    largest: float = 0
    energy: float = 0
    count: int = 0

    def add(self, signal: Signal) -> None:
        sizes = np.abs(signal.values)
        self.largest = max(self.largest, float(sizes.max()))
        self.energy += float(np.einsum("ij,ij", sizes, sizes))
        self.count += sizes.size

    @property
    def rms(self) -> float:
        return math.sqrt(self.energy / self.count)

    def against(self, signal: "_Sum") -> Error:
        # Where two runs agree, the spline between them still leaves its own last bits.
        if self.rms < 1e-12 * signal.rms:
            return Error(0.0, 0.0, None)
        return Error(self.largest, self.rms, 20 * math.log10(signal.rms / self.rms))


@dataclass
class Comparison:
    """Gathers the errors of any number of cases. `traces` has the first case's phasors, then their two errors."""

    design: Design
    traces: dict[str, tuple[Signal, Signal, Signal]] = field(default_factory=dict)
    _sums: dict[tuple[str, int, str], list[_Sum]] = field(default_factory=dict)
    _differing_us: Counter[str] = field(default_factory=Counter)
    _compared_us: int = 0

    def add(self, case: Case) -> tuple[Result, Result]:
        """Gives the results in fixed and in floating point."""
        exact_design = replace(self.design, rounds=False)
        taps: tuple[list[Tap], ...] = [], [], []
        results = case.run(self.design, taps[0]), case.run(exact_design, taps[2])
        case.run(exact_design, taps[1], rounds_codes=True)
        for fixed, converted, exact in zip(*taps, strict=True):
            one, other = fixed.flags, exact.flags
            at = np.union1d(one.at, other.at)
            differing = one.standing(at) != other.standing(at)
            self._compared_us += one.length
            for stage in deciding(self.design):
                own = differing[:, [flag.stage == stage for flag in trip.FLAGS]].any(axis=1)
                self._differing_us[stage] += int(np.diff(at, append=one.length)[own].sum())
            for signals in zip(fixed.signals(), converted.signals(), exact.signals(), strict=True):
                self._add(*signals)
        return results

    def _add(self, fixed: Signal, converted: Signal, exact: Signal) -> None:
        if len(exact.values) < CYCLE_SAMPLES // 2:
            return
        parts = exact, difference(converted, exact), difference(fixed, converted), difference(fixed, exact)
        sums = self._sums.setdefault((fixed.name, fixed.bits, fixed.unit), [_Sum() for _ in parts])
        for total, part in zip(sums, parts, strict=True):
            total.add(part)
        if fixed.name.startswith("phasors.") and exact.values.any():
            self.traces.setdefault(fixed.name, parts[:3])

    @property
    def stages(self) -> list[Stage]:
        """Without those that carried nothing, as the voltages of a record of currents do."""
        return [
            Stage(
                *key, **vars(total.against(signal)), converter=first.against(signal), arithmetic=second.against(signal)
            )
            for key, (signal, first, second, total) in self._sums.items()
            if signal.energy
        ]

    @property
    def decisions(self) -> list[Decision]:
        return [Decision(stage, self._differing_us[stage], self._compared_us) for stage in deciding(self.design)]
