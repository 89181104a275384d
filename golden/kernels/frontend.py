"""The front end, as a kernel."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import ArrayLike

from .. import frontend
from ..errors import InputError
from ..formats import WORD_LENGTHS, Design, Words
from ..page import Values
from ..ports import codes
from ..stage import Field, Flags
from .base import STAGE_CLOCKS, KernelParameters, check_whole


@dataclass(frozen=True)
class FrontEndParameters(KernelParameters):
    """The calibration of six converters: (code - offset) * gain, rounded half up and saturated.

    Parameters:
        bits: of a code, from 10 to 18.
        offsets: each converter's code at zero input, from -512 to 511.
        gains: each channel's gain, from -2 to just under 2, in steps of 2 ** -16.

    Members:
        twin(words), clipped(words): what `FrontEnd` gives on `o` and on `clipped`.
        inputs, outputs: va, vb, vc, ia, ib and ic, signed.
        latency_clocks, interval_clocks: 5 and 4.

    >>> halved = FrontEndParameters(offsets=[10] * 6, gains=[0.5] * 6)
    >>> halved.twin([[110, 11, 10, 0, -90, 8191]]).tolist()
    [[50, 1, 0, -5, -50, 4091]]
    >>> halved.clipped([[110, 11, 10, 0, -90, 8191]]).tolist()
    [True]
    """

    bits: int = 14
    offsets: Sequence[int] = (0,) * 6
    gains: Sequence[float] = (1.0,) * 6

    def __post_init__(self) -> None:
        check_whole("bits", self.bits, WORD_LENGTHS)
        for name in ("offsets", "gains"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
            if len(getattr(self, name)) != len(self.inputs):
                raise InputError(f"{name} takes a value for each of the {len(self.inputs)} channels")
        for offset in self.offsets:
            check_whole("an offset", offset, range(-512, 512))
        if not all(-2 <= gain <= 2 - 2**-frontend.GAIN_FRACTION_BITS for gain in self.gains):
            raise InputError(f"gains is {self.gains}; each must be from -2 to just under 2")

    @property
    def inputs(self) -> tuple[Field, ...]:
        return codes(Design(self.bits))

    @property
    def outputs(self) -> tuple[Field, ...]:
        return self.inputs

    @property
    def latency_clocks(self) -> int:
        return STAGE_CLOCKS

    def _registers(self) -> Values:
        return frontend.PAGE.words(Design(self.bits), {"offsets": self.offsets, "gains": self.gains})

    def _run(self, words: ArrayLike) -> tuple[Words, Flags]:
        return frontend.FrontEnd(Design(self.bits), self._registers()).process(self._checked(words, 1))

    def twin(self, words: ArrayLike) -> Words:
        return self._run(words)[0][1:]

    def clipped(self, words: ArrayLike) -> Flags:
        """For each word, whether a code stood at an end of its range or a result saturated."""
        return self._run(words)[1][1:]
