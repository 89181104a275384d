"""Corrects each converter's offset and gain, and flags a sample that is out of range."""

import numpy as np

from .formats import Design, Words, saturate
from .page import Page, Register, Values
from .settings import Settings
from .stage import Delay, Flags

GAIN_FRACTION_BITS = 16

PAGE = Page(
    "front_end",
    0x020,
    (
        Register("offsets", 10, "each converter's code at zero input", signed=True, count=6),
        Register("gains", 18, "each channel's gain", signed=True, fraction=GAIN_FRACTION_BITS, count=6),
    ),
)


def configure(settings: Settings) -> Values:
    return {"offsets": settings.inputs.offset_codes, "gains": settings.inputs.gains}


def convert(design: Design, settings: Settings, primary: Words) -> Words:
    """The codes that ideal converters give for primary volts and amperes."""
    full_scales = np.repeat([settings.full_scale_volts, settings.full_scale_amps], 3)
    bits = design.converter_bits
    # Channel by channel in memory, which the stages keep: numpy is slow along a row of six.
    return design.quantize(saturate(np.multiply(primary, 2 ** (bits - 1) / full_scales, order="F"), bits))


class FrontEnd:
    """(code - offset) * gain, saturated. A sample is clipped if any code or result stands at an end of its range."""

    def __init__(self, design: Design, words: Values) -> None:
        self._design, self._offsets, self._gains = design, words["offsets"], words["gains"]
        self._corrects = bool(self._offsets.any() or (self._gains != 1 << GAIN_FRACTION_BITS).any())
        self._samples, self._clipped = Delay(1), Delay(1)

    def process(self, codes: Words) -> tuple[Words, Flags]:
        bits = self._design.converter_bits
        codes = np.asfortranarray(codes, self._design.dtype)
        samples, limit = codes, 2 ** (bits - 1)
        clipped = (codes == -limit) | (codes == limit - 1)
        if self._corrects or codes.min(initial=0) < -limit or codes.max(initial=0) > limit - 1:
            corrected = self._design.narrow((codes - self._offsets) * self._gains, GAIN_FRACTION_BITS)
            samples = saturate(corrected, bits)
            clipped |= samples != corrected
        return self._samples.process(samples), self._clipped.process(clipped.any(axis=1))
