import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linerelay.golden.board.framing import Deframer, frame
from linerelay.golden.board.protocol import MOST_WRITES, Identity, split_words, write_records
from linerelay.golden.errors import InputError

awkward = st.lists(st.sampled_from([0x7E, 0x7D, 0x5E, 0x5D, 0]) | st.integers(0, 255), max_size=40).map(bytes)


def test_known_answer():
    # The CRC-32 of "123456789" is the catalogue's check value.
    assert frame(b"123456789") == b"~123456789\x26\x39\xf4\xcb~"
    assert frame(b"~}").startswith(b"~}^}]")


@settings(derandomize=True, deadline=None)
@given(awkward, st.lists(awkward.filter(bool), max_size=4), st.integers(1, 50))
def test_frames_are_found_after_any_noise_however_the_stream_is_cut(noise, bodies, size):
    line, deframer = noise + b"".join(map(frame, bodies)), Deframer(40)
    found = [body for start in range(0, len(line), size) for body in deframer.process(line[start : start + size])]
    assert [body for body in found if body] == bodies


def test_no_flipped_bit_or_lost_byte_passes():
    line = frame(b"\x01~settings}\x00")
    for position, mask in itertools.product(range(1, len(line) - 1), [None, *(1 << bit for bit in range(8))]):
        changed = b"" if mask is None else bytes([line[position] ^ mask])
        assert not any(Deframer(99).process(line[:position] + changed + line[position + 1 :]))


def test_an_empty_aborted_or_endless_frame_is_spoilt():
    deframer = Deframer(8)
    assert deframer.process(frame(b"") + frame(b"a")[:-1] + b"}~" + frame(bytes(9))) == [None] * 3
    assert deframer.process(frame(b"~" * 8)[:-1] + bytes(10_000)) == []
    assert deframer.process(frame(b"~" * 8)) == [None, b"~" * 8]


def test_identity():
    identity = Identity(0xDEADBEEF, 14, 18, 18, 75)
    assert Identity.decode(identity.encode()) == identity
    assert Identity.decode(b"LR\x02" + identity.encode()[3:]) is None
    assert Identity.decode(identity.encode()[4:]) is None


def test_words_split_into_results_and_entries():
    entry = 0x0123_4567_89AB_CDEF_F00D_CAFE
    words = [5, *(2 << 14 | entry >> 14 * piece & 0x3FFF for piece in range(12)), 6]
    results, logs = split_words(np.array(words, "<u2").tobytes())
    assert results.tolist() == [5, 6]
    assert [log.tolist() for log in logs] == [[], [[0xF00DCAFE, 0x89ABCDEF, 0x01234567, 0, 0]], []]


@pytest.mark.parametrize("writes", [[(4096, 0)], [(0, -1)], [(0, 2**32)], [(0, 0)] * (MOST_WRITES + 1)])
def test_writes_that_do_not_fit_are_refused(writes):
    with pytest.raises(InputError):
        write_records(writes)
