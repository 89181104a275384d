"""Rounding and saturation, as in `golden.formats`."""

from amaranth import Cat, Mux, Value


def narrow(word: Value, bits: int) -> Value:
    """Drop low bits, rounding half up. A negative count adds bits."""
    return (word.shift_right(bits - 1) + 1).shift_right(1) if bits > 0 else word.shift_left(-bits)


def fits(word: Value, bits: int) -> Value:
    """Whether a signed word's value needs no more than `bits`."""
    top = word[min(bits, len(word)) - 1 :]
    return top.all() | ~top.any()


def saturate(word: Value, bits: int) -> Value:
    """Clip a signed word to `bits`."""
    if len(word) <= bits:
        return word
    limit = Cat((~word[-1]).replicate(bits - 1), word[-1])
    return Mux(fits(word, bits), word[:bits], limit).as_signed()
