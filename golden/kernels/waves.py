"""The sequence filter and the polarity and timer machine, as kernels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..formats import WORD_LENGTHS, Design, Words
from ..page import Values
from ..ports import codes
from ..stage import Field
from ..waves.modes import Modes
from ..waves.sequence import ROUNDING_CODES, SEQUENCES, SequenceFilter, Spikes
from ..waves.timer import EchoTimer
from ..waves.words import TIMER_BITS, modal
from .base import STAGE_CLOCKS, KernelParameters, check_whole

GROWTH_BITS = 4
"""One for the difference of two phases, and three for the taps."""


@dataclass(frozen=True)
class SequenceFilterParameters(KernelParameters):
    """Sidhu's sequence filter on the aerial modes, a - b and a - c. It turns a wave's front into spikes, exactly.

    Parameters:
        bits: of an input sample, from 10 to 18. An output has four more.
        sequence: "first_difference" (1, -1), "second_difference" (1, -2, 1), "five_sample_1" (1, -2, 2, -2, 1) or
            "five_sample_2" (2, -1, -2, -1, 2).

    Members:
        twin(words): what `SequenceFilter` gives.
        inputs: va, vb, vc, ia, ib and ic, signed.
        outputs: v_ab, v_ac, i_ab and i_ac, signed.
        latency_clocks, interval_clocks: 10 and 4.

    >>> step = [[0, 0, 0, 0, 0, 0]] + 3 * [[100, 0, 0, 0, 0, 0]]
    >>> SequenceFilterParameters().twin(step)[:, 0].tolist()
    [0, 100, -100, 0]
    """

    bits: int = 14
    sequence: str = "second_difference"

    def __post_init__(self) -> None:
        check_whole("bits", self.bits, WORD_LENGTHS)
        if self.sequence not in SEQUENCES:
            raise InputError(f"there is no sequence {self.sequence!r}; choose one of {', '.join(SEQUENCES)}")

    @property
    def inputs(self) -> tuple[Field, ...]:
        return codes(Design(self.bits))

    @property
    def outputs(self) -> tuple[Field, ...]:
        return modal(int(self.bits) + GROWTH_BITS)

    @property
    def latency_clocks(self) -> int:
        return 2 * STAGE_CLOCKS

    def _registers(self) -> Values:
        return {"sequence": list(SEQUENCES).index(self.sequence)}

    def twin(self, words: ArrayLike) -> Words:
        return SequenceFilter(self._registers()).process(Modes().process(self._checked(words, 2)))[2:]


@dataclass(frozen=True)
class EchoTimerParameters(KernelParameters):
    """Sidhu's polarity and timer machine. It times a wave from in front of the relay until its echo from the fault.

    A set of spikes counts if a mode's voltage and current both pass their thresholds with opposite signs, after four
    quiet samples. The first set starts the timer, and the next of the same polarity stops it.

    Parameters:
        bits: of the samples before the sequence filter, from 10 to 18. An input has four more.
        least_volts, least_amps: a spike must be greater than this many codes, 2 or more.
        longest_samples: the timer gives up after this many, up to 16,383. Set it to just under twice the travel time.

    Members:
        twin(words): what `EchoTimer` gives.
        inputs: v_ab, v_ac, i_ab and i_ac, signed.
        outputs: `echo`, set on the word that stops the timer, and `samples`, the time then and else 0.
        latency_clocks, interval_clocks: 10 and 4.

    >>> spikes = np.zeros((300, 4), int)
    >>> spikes[[10, 278]] = [-500, 0, 80, 0]
    >>> EchoTimerParameters().twin(spikes)[277:279].tolist()
    [[0, 0], [1, 268]]
    """

    bits: int = 14
    least_volts: int = 20
    least_amps: int = 4
    longest_samples: int = 670

    def __post_init__(self) -> None:
        check_whole("bits", self.bits, WORD_LENGTHS)
        for name in ("least_volts", "least_amps"):
            check_whole(name, getattr(self, name), range(ROUNDING_CODES, 1 << self.bits))
        check_whole("longest_samples", self.longest_samples, range(1, 1 << TIMER_BITS))

    @property
    def inputs(self) -> tuple[Field, ...]:
        return modal(int(self.bits) + GROWTH_BITS)

    @property
    def outputs(self) -> tuple[Field, ...]:
        return Field("echo", 1), Field("samples", TIMER_BITS)

    @property
    def latency_clocks(self) -> int:
        return 2 * STAGE_CLOCKS

    def _registers(self) -> Values:
        volts, amps = (int(least - ROUNDING_CODES) << 18 - self.bits for least in (self.least_volts, self.least_amps))
        return {"spike_volts": volts, "spike_amps": amps, "longest_echo": self.longest_samples}

    def twin(self, words: ArrayLike) -> Words:
        filtered, registers = self._checked(words, 2), self._registers()
        spikes = Spikes(Design(self.bits), registers).process(filtered, np.ones(len(filtered), np.bool_))
        stops = EchoTimer(registers).process(spikes)
        answers = np.zeros((len(filtered), 2), np.int64)
        answers[stops.at, 0], answers[stops.at, 1] = 1, stops.words[:, 0]
        return answers[2:]
