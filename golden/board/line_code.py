"""The link on the wire: Widmer and Franaszek's 8b/10b code, which has no DC and no run of over five bits.

A code is written as it is sent, from the left, for a line that has so far had more zeros than ones.
"""

from collections.abc import Iterable, Iterator

BITS_PER_US = 12.5
"""A character takes 0.8 of a sample, which leaves room for the one that starts each frame."""
CHARACTER_BITS = 10
CROSSING_US = 2
"""What the two boards' own pins add to a frame's age, to within a microsecond."""

SIXES = (
    *("100111", "011101", "101101", "110001", "110101", "101001", "011001", "111000"),
    *("111001", "100101", "010101", "110100", "001101", "101100", "011100", "010111"),
    *("011011", "100011", "010011", "110010", "001011", "101010", "011010", "111010"),
    *("110011", "100110", "010110", "110110", "001110", "101110", "011110", "101011"),
)
"""For a byte's low five bits."""
FOURS = ("1011", "1001", "0101", "1100", "1101", "1010", "0110", "1110")
"""For its top three."""
OTHER_SEVEN = "0111"
"""In place of the last of FOURS, where that would make a run of five."""
IDLE = "0011111010"
"""K28.5. No data shows its pattern at any shift, so it marks where characters begin."""
START = "1101101000"
"""K27.7, which goes before a frame's first byte."""


def is_unbalanced(code: str) -> bool:
    return 2 * code.count("1") != len(code)


def sent(code: str, positive: bool) -> str:
    """What goes out for a code, where `positive` says that the line has had more ones."""
    has_two_forms = is_unbalanced(code) or code in ("111000", "1100", START)
    return code.translate({48: 49, 49: 48}) if positive and has_two_forms else code


def encode(characters: Iterable[int | str], positive: bool = False) -> Iterator[str]:
    """The ten bits of each byte, IDLE or START."""
    for character in characters:
        if isinstance(character, str):
            yield sent(character, positive)
            positive ^= is_unbalanced(character)
            continue
        six = sent(SIXES[character & 31], positive)
        positive ^= is_unbalanced(six)
        four = sent(FOURS[character >> 5], positive)
        if (six[-2:] + four[:3]) in ("00000", "11111"):
            four = sent(OTHER_SEVEN, positive)
        positive ^= is_unbalanced(four)
        yield six + four
