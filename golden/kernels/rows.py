"""The DFT and MODWT row filter, as a kernel."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..formats import PHASOR_LENGTHS, WORD_LENGTHS, Design, Words
from ..page import Values
from ..phasors import rows
from ..phasors.estimators import MOST_TAP, Row, estimator_row
from ..settings import CHANNELS
from ..settings.phasors import ROW_TAPS, GatewareEstimator, Phasors
from ..stage import Field, Ticks
from .base import KernelParameters, check_whole

ESTIMATORS = tuple(name for name in get_args(GatewareEstimator) if name != "rows")
PIPELINE_CLOCKS = 6
"""From the last tap's address to its channel's rounded sum."""


@dataclass(frozen=True)
class RowFilterParameters(KernelParameters):
    """A complex FIR filter that turns samples into phasors. Two multipliers serve all its channels.

    Each sum is exact, and is then rounded half up and saturated. A named row takes 32 samples a cycle, and gives a
    sine's peak value and its angle at the newest sample.

    Parameters:
        row: "dft", "half_cycle_dft", "cosine_quarter_cycle", "cosine_one_sample" or "modwt"; or up to 48 complex taps
            of your own, oldest sample first, with parts from -4 to just under 4.
        channels: their names.
        bits: of a sample and of each part of a phasor, from 10 to 21.
        coefficient_bits: of each part of a tap, from 10 to 18. Three of them are the sign and the whole part.

    Members:
        twin(words): what `RowFilter` gives.
        taps: the row before it is rounded, padded to 48.
        inputs: the channels, signed.
        outputs: NAME_re and NAME_im for each channel, signed; then `overflow`, set if one of them saturated.
        latency_clocks, interval_clocks: 48 for each channel, and 8 or 9 more.

    >>> cosine = np.rint(1000 * np.cos(2 * np.pi * np.arange(33) / 32))
    >>> RowFilterParameters("dft", channels=["va"]).twin(cosine[:, None])[-1].tolist()
    [1000, 0, 0]
    """

    row: str | Sequence[complex] = "dft"
    channels: Sequence[str] = CHANNELS
    bits: int = 14
    coefficient_bits: int = 18

    def __post_init__(self) -> None:
        check_whole("bits", self.bits, PHASOR_LENGTHS)
        check_whole("coefficient_bits", self.coefficient_bits, WORD_LENGTHS)
        names = () if isinstance(self.channels, str) else tuple(self.channels)
        if not names or len({name for name in names if isinstance(name, str) and name.isidentifier()}) < len(names):
            raise InputError(f"channels is {self.channels!r}; give a list of different names, such as ['va', 'ia']")
        object.__setattr__(self, "channels", names)
        if isinstance(self.row, str):
            if self.row not in ESTIMATORS:
                raise InputError(f"there is no row {self.row!r}; give taps, or one of {', '.join(ESTIMATORS)}")
            return
        object.__setattr__(self, "row", tuple(map(complex, self.row)))
        parts, most = np.array(self.row).view(np.float64), MOST_TAP - 2.0 ** -rows.fraction_bits(self._design)
        if not 1 <= len(self.row) <= ROW_TAPS or not ((parts >= -MOST_TAP) & (parts <= most)).all():
            raise InputError(f"a row has 1 to {ROW_TAPS} taps, with parts from -{MOST_TAP} to just under {MOST_TAP}")

    @property
    def _design(self) -> Design:
        return Design(coefficient_bits=self.coefficient_bits, phasor_bits=self.bits)

    @property
    def taps(self) -> Row:
        named = isinstance(self.row, str)
        row = estimator_row(Phasors.model_validate({"estimator": self.row})) if named else np.array(self.row)
        return np.pad(row, (ROW_TAPS - len(row), 0))

    @property
    def inputs(self) -> tuple[Field, ...]:
        return rows.input_fields(self._design, tuple(self.channels))

    @property
    def outputs(self) -> tuple[Field, ...]:
        return rows.output_fields(self._design, tuple(self.channels))

    @property
    def _engine_clocks(self) -> int:
        return ROW_TAPS * len(self.channels) + PIPELINE_CLOCKS

    @property
    def latency_clocks(self) -> int:
        # One more loads the engine's result, and one raises the stream's `valid`.
        return self._engine_clocks + 2

    @property
    def interval_clocks(self) -> int:
        return self.latency_clocks + 1

    def _registers(self) -> Values:
        """The relay has rows for its voltages and rows for its currents. Here they are the same."""
        parts = 2 * (self.taps.real, self.taps.imag)
        return rows.page(self._design).words(self._design, dict(zip(rows.ROWS, parts, strict=True)))

    def twin(self, words: ArrayLike) -> Words:
        samples = self._checked(words)
        engine = rows.RowEngine(self._design, self._registers(), tuple(self.channels))
        return engine.process(Ticks(np.arange(len(samples)), samples, len(samples) + rows.LATENCY)).words
