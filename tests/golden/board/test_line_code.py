import itertools
import re

import numpy as np
import pytest

from linerelay.golden.board.line_code import IDLE, START, encode


@pytest.mark.parametrize(
    ("byte", "codes"),
    [
        (0x00, ("1001110100", "0110001011")),  # D0.0
        (0xB5, ("1010101010", "1010101010")),  # D21.5
        (0x50, ("0110110101", "1001000101")),  # D16.2
        (0x67, ("1110001100", "0001110011")),  # D7.3
        (0xF1, ("1000110111", "1000110001")),  # D17.7
        (0xEB, ("1101001110", "1101001000")),  # D11.7
    ],
)
def test_the_codes_are_the_standard_ones(byte, codes):
    assert tuple(next(encode([byte], positive)) for positive in (False, True)) == codes


def test_no_sequence_has_dc_a_long_run_or_a_false_idle():
    characters = [*range(256), START, IDLE]
    sent = list(itertools.chain.from_iterable(itertools.product(characters, repeat=2)))
    for positive in (False, True):
        line = "".join(encode(sent, positive))
        balance = np.cumsum(2 * (np.frombuffer(line.encode(), np.uint8) - 48.0) - 1) + 2 * positive - 1
        assert np.abs(balance).max() == 3 and not re.search("0{6}|1{6}", line)
        commas = [found.start() for found in re.finditer("(?=0011111|1100000)", line)]
        assert commas == [10 * index for index, character in enumerate(sent) if character == IDLE]
