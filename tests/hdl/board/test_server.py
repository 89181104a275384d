"""The serial protocol, byte by byte at the pins of a compiled board."""

import contextlib
import itertools
import os

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linerelay.golden.board.framing import Deframer, frame
from linerelay.golden.board.protocol import (
    AGAIN,
    MOST_WRITES,
    REQUEST_BYTES,
    Command,
    Identity,
    Status,
    request,
    sample_records,
    split_words,
    write_records,
)
from linerelay.golden.formats import Design
from linerelay.hdl.board.shell import CLOCK_MHZ
from linerelay.sim.board.virtual import Gateware
from tests import double

SERVING = Status.IN_SERVICE
"""And not healthy, since it has no converters."""
RECORD_BYTES = {Command.FEED: 13, Command.FEED_WIDE: 14}
TRIPS_AT_ONCE = double.image(-1)


class Board(Gateware):
    def __init__(self, library):
        super().__init__(library)
        self._sequence = itertools.count(1)

    def exchange(self, line):
        return Deframer(4096).process(self.run(line, quiet_clocks=2000 + 4 * len(line)))

    def request(self, command, records=(), staged=0):
        return request(next(self._sequence) % 256, command, records, staged)

    def ask(self, command, records=(), staged=0):
        body = self.request(command, records, staged)
        (reply,) = self.exchange(frame(body))
        assert reply[:2] == body[:2]
        return reply[2:-2], Status(int.from_bytes(reply[-2:], "little"))

    def status(self):
        return self.ask(Command.HELLO)[1]


@pytest.fixture(scope="module")
def library():
    return double.compiled()


@pytest.fixture
def board(library):
    with contextlib.closing(Board(library)) as board:
        yield board


def records(samples):
    return sample_records(Design(), samples)


def test_it_protects_from_power_up_and_says_what_it_is(board):
    body, status = board.ask(Command.HELLO)
    assert Identity.decode(body) == Identity(double.MAP_ID, 14, 18, 18, CLOCK_MHZ)
    assert status == SERVING
    assert board.pins_seen() == (False, True)


def test_the_longest_image_arrives_word_for_word(board):
    random = np.random.default_rng(1)
    writes = double.image(4000, random.integers(1, (4095, 2**32), (MOST_WRITES - 2, 2)).tolist())
    samples = double.traffic(1, 200)
    board.ask(Command.TRIAL, write_records(writes))
    body, status = board.ask(Command.FEED_WIDE, records(samples))
    np.testing.assert_equal(split_words(body), double.twin(writes, samples))
    assert status == Status.FEEDING


def test_feed_takes_the_13_bytes_and_gives_the_7_pieces_of_the_first_release(board):
    samples = double.traffic(1, 60, pulse_share=0.3)
    board.ask(Command.TRIAL, write_records(double.POWER_UP))
    words = np.frombuffer(board.ask(4, [record[:13] for record in records(samples)])[0], "<u2")
    results, logs = double.twin(double.POWER_UP, samples)
    assert words[words < 1 << 14].tolist() == (results % 2**13).tolist()
    for tag, log in enumerate(logs, 1):
        entries = [int.from_bytes(entry.astype("<u4").tobytes(), "little") for entry in log]
        pieces = [tag << 14 | entry >> 14 * piece & 0x3FFF for entry in entries for piece in range(7)]
        assert pieces and words[words >> 14 == tag].tolist() == pieces
    assert board.ask(5) == (b"", Status.FEEDING)


def test_an_entry_of_the_last_sample_is_in_its_reply(board):
    samples = double.traffic(2, 1, pulse_share=1)
    samples[0, 2] |= 7 << 21
    board.ask(Command.TRIAL, write_records(double.POWER_UP))
    assert [len(log) for log in split_words(board.ask(Command.FEED_WIDE, records(samples))[0])[1]] == [1, 1, 1]


def test_a_frame_that_is_sent_again_is_answered_again_but_not_run(board):
    samples, writes = double.traffic(3, 60, pulse_share=0.5), double.image(4000)
    board.ask(Command.TRIAL, write_records(writes))
    first = frame(board.request(Command.FEED_WIDE, records(samples[:30])))
    (reply,) = board.exchange(first)
    assert board.exchange(first[:50] + first[51:]) == [AGAIN]
    assert board.exchange(first) == [reply]
    rest, _ = board.ask(Command.FEED_WIDE, records(samples[30:]))
    np.testing.assert_equal(split_words(reply[2:-2] + rest), double.twin(writes, samples))


def test_a_frame_that_comes_while_it_is_busy_is_dropped_whole(board):
    hello, load = frame(board.request(Command.HELLO)), frame(board.request(Command.LOAD, write_records(TRIPS_AT_ONCE)))
    assert len(board.exchange(hello + load)) == 1
    assert board.status() == SERVING


def test_feeding_keeps_the_pins_off_and_leaves_nothing_behind(board):
    board.ask(Command.TRIAL, write_records(TRIPS_AT_ONCE))
    board.pins_seen()
    results, _ = split_words(board.ask(Command.FEED_WIDE, records(double.traffic(4, 100)))[0])
    assert (results & 1).any() and (results & 8).any()
    assert board.pins_seen() == (False, False)
    board.ask(Command.RESUME)
    assert board.status() == SERVING
    assert board.pins_seen() == (False, True)


def test_loaded_settings_outlast_feeding_and_resume_does_not_restart_them(board):
    board.ask(Command.LOAD, write_records(TRIPS_AT_ONCE))
    assert board.pins_seen()[0]
    assert board.ask(Command.TRIAL, write_records(double.POWER_UP))[1] == Status.FEEDING
    board.ask(Command.RESUME)
    assert board.ask(Command.RESUME)[1] == SERVING | Status.TRIP


def test_the_button_ends_feeding(board):
    board.ask(Command.TRIAL, write_records(TRIPS_AT_ONCE))
    assert board.run(button=True) == b""
    assert board.ask(Command.FEED_WIDE, records(double.traffic(5, 3))) == (b"", SERVING | Status.REFUSED)


LOAD = request(9, Command.LOAD, write_records(TRIPS_AT_ONCE))


@pytest.mark.parametrize(
    "line",
    [
        frame(LOAD)[:-3] + b"~",
        frame(LOAD[:-1]),
        frame(LOAD[:-6]),
        frame(LOAD + bytes(1)),
        frame(LOAD + bytes(6)),
        frame(LOAD[:3]),
        frame(request(9, Command.LOAD, write_records(TRIPS_AT_ONCE) * (REQUEST_BYTES // 12 + 1))),
    ],
    ids=["cut", "byte short", "write short", "byte over", "write over", "no header", "too long"],
)
def test_settings_load_all_or_nothing(board, line):
    assert board.exchange(line) == [AGAIN]
    assert board.status() == SERVING
    board.ask(Command.TRIAL, write_records(TRIPS_AT_ONCE))
    board.ask(Command.RESUME)
    assert board.status() == SERVING


@pytest.mark.parametrize("command", [0, Command.LOAD, Command.TRIAL, Command.FEED_WIDE, Command.RECALL, 11, 255])
def test_what_it_cannot_do_is_refused(board, command):
    assert board.ask(command) == (b"", SERVING | Status.REFUSED)


def test_staged_settings_bear_spoilt_and_repeated_frames_and_wait_for_the_last(board):
    writes, samples = double.image(-1, [(number, number**4) for number in range(1, 20)]), double.traffic(6, 40, 0.5)
    pieces = write_records(writes)
    for staged in (0, 7):
        line = frame(board.request(Command.STAGE, pieces[staged : staged + 7], staged))
        assert board.exchange(line[:2] + bytes([Command.FEED_WIDE]) + bytes(200) + b"~") == [AGAIN]
        assert board.exchange(line) == board.exchange(line) != [AGAIN]
    assert not board.pins_seen()[0]
    assert board.exchange(frame(board.request(Command.TRIAL, pieces[14:], 7))) == [AGAIN]
    line = frame(board.request(Command.TRIAL, pieces[14:], 14))
    assert board.exchange(line) == board.exchange(line) != [AGAIN]
    np.testing.assert_equal(
        split_words(board.ask(Command.FEED_WIDE, records(samples))[0]), double.twin(writes, samples)
    )


def test_settings_that_were_left_half_staged_are_forgotten(board):
    board.ask(Command.STAGE, write_records(TRIPS_AT_ONCE))
    assert board.status() == SERVING
    assert board.ask(Command.LOAD) == (b"", SERVING | Status.REFUSED)


class Twin:
    """Which requests get a reply, and which get AGAIN."""

    def __init__(self):
        self.staged, self.last, self.loaded = 0, None, False

    def heading(self, body):
        if body is None or len(body) < 4:
            return AGAIN
        command, claimed = body[1], int.from_bytes(body[2:4], "little")
        if command != Command.HELLO and body[:2] == self.last:
            return self.last
        if command != Command.HELLO and len(body) - 4 != (claimed - self.staged) * RECORD_BYTES.get(command, 6):
            return AGAIN
        self.staged, self.last = claimed * (command == Command.STAGE), body[:2]
        self.loaded |= command == Command.LOAD
        return self.last


@st.composite
def hostile_frames(draw):
    command = draw(st.sampled_from([0, *Command, 11]))
    size = RECORD_BYTES.get(command, 6)
    parts = draw(st.lists(st.binary(min_size=size, max_size=size), max_size=4))

    def spoil(sound):
        place, noise = (
            draw(st.integers(0, len(sound))),
            st.sampled_from([b"", b"}", b"}}", b"}^"]) | st.binary(max_size=3),
        )
        return sound[:place] + draw(noise) + sound[place + draw(st.integers(0, 2)) :]

    body = request(draw(st.integers(0, 2)), command, parts, draw(st.sampled_from([0, 0, 1, 2])))
    kind = draw(st.sampled_from(["sound", "sound", "body", "line"]))
    return spoil(frame(body)) + b"~" if kind == "line" else frame(spoil(body) if kind == "body" else body)


@settings(derandomize=True, deadline=None, max_examples=int(os.environ.get("FUZZ_EXAMPLES", 60)))
@given(st.lists(hostile_frames(), max_size=8))
def test_any_traffic_gets_the_answer_that_the_twin_expects_and_never_wedges_it(library, lines):
    with contextlib.closing(Board(library)) as board:
        deframer, twin = Deframer(REQUEST_BYTES), Twin()
        for piece in b"".join(lines).split(b"~"):
            expected = deframer.process(piece + b"~")
            replies = Deframer(4096).process(board.run(piece + b"~", quiet_clocks=500))
            assert [reply[:2] for reply in replies] == [twin.heading(body) for body in expected]
        assert twin.loaded or not board.pins_seen()[0]
        board.status()
        board.ask(Command.LOAD, write_records(double.POWER_UP))
        assert board.status() == SERVING
