"""A golden core that keeps what its stages put out, and those outputs in per unit."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....golden import decimator, trip, waves
from ....golden.core import Core
from ....golden.formats import SAMPLE_RATE_HZ, Design, Words
from ....golden.measuring.signals import PER_UNIT, PERIOD
from ....golden.phasors import sampler
from ....golden.registers import Configuration
from ....golden.settings import CHANNELS
from ....golden.signals import Response, Stimulus
from ....golden.stage import Ticks
from ....golden.waves.modes import LISTENING_AT, Modes
from ....golden.waves.sequence import SequenceFilter

WAVE_GROWTH_BITS = 4
"""One for the modes, and three for the sequence filter's taps."""
_KEPT = {
    "decimator": CHANNELS,
    "increments": ("period", *(f"change_{name}" for name in CHANNELS)),
    "sampler": ("due", *CHANNELS),
    "rows": tuple(f"{name}_{part}" for name in CHANNELS for part in ("re", "im")),
}


class Signal(NamedTuple):
    """A stage's output, a row for each of `times_s`. The phasor path keeps its own time, so it is not `on_grid`."""

    name: str
    bits: int
    values: NDArray[Any]
    times_s: NDArray[np.float64]
    unit: str = "pu"
    on_grid: bool = True


class Tap:
    """An engine. `rounds_codes` puts real converters before arithmetic that does not round."""

    def __init__(self, design: Design, configuration: Configuration, rounds_codes: bool = False) -> None:
        self._design, self._configuration, self._rounds_codes = design, configuration, rounds_codes
        self._core = Core(design, configuration)
        self._ticks: dict[str, list[Ticks]] = {name: [] for name in _KEPT}
        self._levels: dict[str, list[Words]] = {name: [] for name in ("codes", "samples", "periods")}
        self._flags: list[Ticks] = []

    def process(self, stimulus: Stimulus) -> Response:
        self.draft(stimulus)
        self.attempt(stimulus.symbols)
        return self.finish()

    def draft(self, stimulus: Stimulus) -> Ticks:
        if self._rounds_codes:
            stimulus = replace(stimulus, codes=np.rint(stimulus.codes))
        self._levels["codes"].append(stimulus.codes)
        return self._core.draft(stimulus)

    def attempt(self, symbols: Ticks) -> Ticks:
        return self._core.attempt(symbols)

    def finish(self) -> Response:
        response, wires = self._core.finish(), self._core.wires
        for stage, names in _KEPT.items():
            ticks = wires.ticks[stage]
            self._ticks[stage].append(ticks.carrying(wires.read([f"{stage}.{name}" for name in names], ticks.at)))
        self._levels["samples"].append(wires.levels["front_end.samples"])
        self._flags.append(wires.changes(trip.FLAGS))
        self._levels["periods"].append(wires.read(["increments.period"], wires.ticks["decimator"].at)[:, 0])
        return response

    def close(self) -> None:
        """What it kept stays."""

    @property
    def flags(self) -> Ticks:
        """A row of `trip.FLAGS` for each change."""
        return Ticks.join(self._flags)

    def _pair(self, signal: Signal, unit_word: float | None) -> Iterator[Signal]:
        """Its voltages and its currents, from words that read `unit_word` at a converter's full scale."""
        settings = self._configuration.settings
        ranges = (
            settings.full_scale_volts / settings.line.base_volts,
            settings.full_scale_amps / settings.line.base_amps,
        )
        for kind, words, full_scale in zip(("voltage", "current"), np.hsplit(signal.values, 2), ranges, strict=True):
            values = words if unit_word is None else words * (full_scale / unit_word)
            yield signal._replace(name=f"{signal.name}.{kind}", values=values)

    def _sampled(self) -> tuple[Words, NDArray[np.float64]]:
        words = Ticks.join(self._ticks["sampler"]).words
        due = np.flatnonzero(words[:, 0])
        periods = np.concatenate(self._levels["periods"])[due]
        return words[due, 1:], sampler.instants_s(self._configuration.settings, periods)

    def phasors(self) -> Iterator[Signal]:
        """Of the voltages, and of the currents."""
        form, words = sampler.sample_format(self._design), Ticks.join(self._ticks["rows"]).words
        values, times_s = words[:, ::2] + 1j * words[:, 1::2], self._sampled()[1][: len(words)]
        signal = Signal("phasors", form.bits, values, times_s, on_grid=False)
        return self._pair(signal, decimator.FULL_SCALE * 2**form.fraction)

    def signals(self) -> Iterator[Signal]:
        """Every stage that puts out numbers, in the order of the signal's way."""
        bits, samples = self._design.converter_bits, np.concatenate(self._levels["samples"])
        times_s, full_scale = np.arange(len(samples)) / SAMPLE_RATE_HZ, 2 ** (bits - 1)
        yield from self._pair(Signal("converter", bits, np.concatenate(self._levels["codes"]), times_s), full_scale)
        yield from self._pair(Signal("front_end", bits, samples, times_s), full_scale)
        words = self._configuration.words(self._design, waves.PAGE)
        if words["enabled"]:
            spikes = SequenceFilter(words).process(Modes().process(samples))[LISTENING_AT:]
            signal = Signal("sequence_filter", bits + WAVE_GROWTH_BITS, spikes, times_s[LISTENING_AT:])
            yield from self._pair(signal, full_scale)

        means, form = Ticks.join(self._ticks["decimator"]), decimator.MEAN
        signal = Signal("decimator", form.bits, means.words, times_s[means.at])
        yield from self._pair(signal, decimator.FULL_SCALE * 2**form.fraction)
        changes = Ticks.join(self._ticks["increments"])
        hertz = 2**PERIOD.fraction / decimator.TICK_S / changes.words[:, :1]
        yield Signal("frequency", PERIOD.bits, hertz, times_s[changes.at], "Hz")
        per_unit = changes.words[:, 1:] / 2**PER_UNIT.fraction
        yield from self._pair(Signal("increments", PER_UNIT.bits, per_unit, times_s[changes.at]), None)

        form = sampler.sample_format(self._design)
        signal = Signal("sampler", form.bits, *self._sampled(), on_grid=False)
        yield from self._pair(signal, decimator.FULL_SCALE * 2**form.fraction)
        yield from self.phasors()


def difference(signal: Signal, reference: Signal) -> Signal:
    """Two trackers never sample at quite the same instants, so the reference is read at the signal's own."""
    if signal.on_grid:
        return signal._replace(values=signal.values - reference.values)
    from scipy.interpolate import make_interp_spline

    within = signal.times_s <= reference.times_s[-1]
    times_s = signal.times_s[within]
    expected = make_interp_spline(reference.times_s, reference.values, k=5)(times_s)
    return signal._replace(values=signal.values[within] - expected, times_s=times_s)
