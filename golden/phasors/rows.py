"""The row engine: every estimator in the gateware is a pair of FIR rows that it loads."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..formats import Design, saturate
from ..page import Page, Register, Values
from ..program import ProgramOutputs, numbers
from ..settings import Settings
from ..settings.phasors import ROW_TAPS
from ..stage import Field, TickDelay, Ticks
from .estimators import rows
from .sampler import NAMES, Sampler, sample_format

START = Sampler.due
LATENCY = 164
"""Samples: at 4 clocks each, a clock for every tap of every channel, and the pipeline."""
ROWS = ("voltage_real", "voltage_imaginary", "current_real", "current_imaginary")


class Rows(ProgramOutputs, stage="rows"):
    parts = numbers(sample_format, (f"{name}_{part}" for name in NAMES for part in ("re", "im")), "{}")
    """The real and the imaginary part of each of the sampler's channels."""


def fraction_bits(design: Design) -> int:
    """Taps reach +-4: a two-point estimator behind the mimic needs about half of that."""
    return design.coefficient_bits - 3


def page(design: Design) -> Page:
    meaning = "a row, oldest sample first"
    registers = (
        Register(name, design.coefficient_bits, meaning, True, fraction_bits(design), ROW_TAPS) for name in ROWS
    )
    return Page("rows", 0x300, tuple(registers), in_ram=True)


def configure(settings: Settings) -> Values:
    voltage, current = rows(settings)
    return dict(zip(ROWS, (voltage.real, voltage.imag, current.real, current.imag), strict=True))


def input_fields(design: Design, names: tuple[str, ...] = NAMES) -> tuple[Field, ...]:
    return tuple(Field(name, design.phasor_bits, True) for name in names)


def output_fields(design: Design, names: tuple[str, ...] = NAMES) -> tuple[Field, ...]:
    parts = (Field(f"{name}_{part}", design.phasor_bits, True) for name in names for part in ("re", "im"))
    return (*parts, Field("overflow", 1))


class RowEngine:
    """Each channel's last ROW_TAPS samples times its two rows, summed in full and rounded once."""

    def __init__(self, design: Design, words: Values, names: tuple[str, ...] = NAMES) -> None:
        self._design = design
        pairs = [[words[name] for name in ROWS[first : first + 2]] for first in (0, 2)]
        self._rows = np.array([pairs[not name.startswith("v")] for name in names], design.dtype)
        self._past = np.zeros((ROW_TAPS, len(names)), design.dtype)
        self._delay = TickDelay(LATENCY)

    def process(self, start: Ticks) -> Ticks:
        joined = np.concatenate([self._past, start.words])
        self._past = joined[-ROW_TAPS:]
        sums = np.einsum("nct,cpt->ncp", sliding_window_view(joined, ROW_TAPS, axis=0)[1:], self._rows)
        rounded = self._design.narrow(sums.reshape(-1, 2 * len(self._rows)), fraction_bits(self._design))
        phasors = saturate(rounded, self._design.phasor_bits)
        return self._delay.process(start.carrying(np.column_stack([phasors, (phasors != rounded).any(axis=1)])))
