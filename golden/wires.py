"""The named outputs of a core's stages, for one block of samples."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from .formats import Words
from .program import Signal
from .stage import Field, Ticks


@cache
def _by_stage(names: tuple[str, ...]) -> tuple[list[tuple[str, list[str]]], list[int]]:
    """The names of each stage, and where each name stands among all those."""
    ordered = sorted(names)
    stages = [(stage, list(group)) for stage, group in groupby(ordered, lambda name: name.partition(".")[0])]
    return stages, [ordered.index(name) for name in names]


class Wires:
    """Outputs are named "stage.output". A stage that ticks shows its latest words, from the tick's own sample on."""

    def __init__(self) -> None:
        self.ticks: dict[str, Ticks] = {}
        self.levels: dict[str, Words] = {}
        self._shown: dict[str, Words] = {}
        self._columns: dict[str, int] = {}
        self._length = 0

    def add(self, stage: str, fields: Sequence[Field]) -> None:
        """A stage that ticks. It shows zeros until it does."""
        self._columns |= {f"{stage}.{field.name}": column for column, field in enumerate(fields)}
        self._shown[stage] = np.zeros((1, len(fields)), np.int64)

    def begin(self, length: int) -> None:
        """The next block. Until a stage is `put`, it goes on showing its last words."""
        self._length = length
        for stage, shown in self._shown.items():
            self._shown[stage] = shown[-1:]
            self.ticks[stage] = Ticks(np.zeros(0, np.int64), shown[:0], length)

    def put(self, stage: str, ticks: Ticks) -> None:
        """The stage's ticks in this block, in place of any that were put before."""
        self.ticks[stage] = ticks
        self._shown[stage] = np.concatenate([self._shown[stage][:1], ticks.words])

    def read(self, names: Iterable[str], at: NDArray[np.int64]) -> Words:
        """A column for each name, and a row for each of the samples `at`."""
        stages, order = _by_stage(tuple(names))
        parts = [np.zeros((len(at), 0), np.int64)]
        for stage, group in stages:
            if stage in self.ticks:
                own, shown = self.ticks[stage].at, self._shown[stage]
                rows = shown[1:] if own is at else shown.take(own.searchsorted(at, "right"), axis=0)
                parts.append(rows.take([self._columns[name] for name in group], axis=1))
            else:
                parts += [self.levels[name][at, None] for name in group]
        return np.concatenate(parts, axis=1).take(order, axis=1)

    def gated(self, flag: Signal, fields: Sequence[Field]) -> Ticks:
        """Those ticks of the flag's stage that have it set."""
        ticks = self.ticks[flag.stage]
        rows = np.flatnonzero(ticks.words[:, self._columns[flag]])
        columns = [self._columns[f"{flag.stage}.{field.name}"] for field in fields]
        return Ticks(ticks.at[rows], ticks.words[rows][:, columns], ticks.length)

    def changes(self, names: Sequence[str]) -> Ticks:
        """A row for the block's first sample, and for each at which one of these changes."""
        found = [np.zeros(1, np.int64)]
        for stage, group in _by_stage(tuple(names))[0]:
            if stage in self.ticks:
                shown = self._shown[stage][:, [self._columns[name] for name in group]]
                found.append(self.ticks[stage].at[(shown[1:] != shown[:-1]).any(axis=1)])
            else:
                found += [np.flatnonzero(self.levels[name][1:] != self.levels[name][:-1]) + 1 for name in group]
        at = np.unique(np.concatenate(found))
        return Ticks(at, self.read(names, at), self._length)
