"""The named outputs of a core's stages, for one block of samples."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from .formats import Words
from .stage import Field, Ticks


class Wires:
    """Outputs are named "stage.output". A stage that ticks shows its latest words, from the tick's own sample on."""

    def __init__(self) -> None:
        self.ticks: dict[str, Ticks] = {}
        self.levels: dict[str, Words] = {}
        self._shown: dict[str, Words] = {}
        self._columns: dict[str, int] = {}

    def put(self, stage: str, fields: Sequence[Field], ticks: Ticks) -> None:
        if stage not in self._shown:
            self._columns |= {f"{stage}.{field.name}": column for column, field in enumerate(fields)}
            self._shown[stage] = np.zeros((1, len(fields)), ticks.words.dtype)
        self.ticks[stage] = ticks
        self._shown[stage] = np.concatenate([self._shown[stage][-1:], ticks.words])

    def read(self, names: Iterable[str], at: NDArray[np.int64]) -> Words:
        """A column for each name, and a row for each of the samples `at`."""
        parts = []
        for stage, group in groupby(names, lambda name: name.partition(".")[0]):
            if stage in self.ticks:
                rows = self._shown[stage][self.ticks[stage].at.searchsorted(at, "right")]
                parts.append(rows[:, [self._columns[name] for name in group]])
            else:
                parts += [self.levels[name][at, None] for name in group]
        return np.concatenate(parts, axis=1)

    def gated(self, stage: str, flag: str, fields: Sequence[Field]) -> Ticks:
        """Those of a stage's ticks that have its `flag` set."""
        ticks = self.ticks[stage]
        at = ticks.at[ticks.words[:, self._columns[f"{stage}.{flag}"]] > 0]
        return Ticks(at, self.read([f"{stage}.{field.name}" for field in fields], at), ticks.length)

    def packed(self, names: Sequence[str], length: int) -> NDArray[np.int64]:
        """One word a sample, each name a bit further up than the last."""
        word = np.zeros(length, np.int64)
        by_stage: dict[str, NDArray[np.int64]] = {}
        for bit, name in enumerate(names):
            stage = name.partition(".")[0]
            if stage not in self.ticks:
                if self.levels[name].any():
                    word |= self.levels[name].astype(np.int64) << bit
            else:
                by_stage.setdefault(stage, np.zeros(self._shown[stage].shape[1], np.int64))[self._columns[name]] = (
                    1 << bit
                )
        # Each stage adds its steps, and one running sum holds them all.
        steps = np.zeros(length, np.int64)
        for stage, weights in by_stage.items():
            values = self._shown[stage].astype(np.int64) @ weights
            steps[0] += values[0]
            steps[self.ticks[stage].at] += values[1:] - values[:-1]
        return word | steps.cumsum()
