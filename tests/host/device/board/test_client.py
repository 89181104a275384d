import contextlib
import itertools
import os
import threading
from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from linerelay.golden.board.framing import Deframer, frame
from linerelay.golden.board.protocol import Identity, Status
from linerelay.golden.errors import InputError, ToolError
from linerelay.golden.formats import Design
from linerelay.host.device.board import port
from linerelay.host.device.board.client import Client
from linerelay.sim.board.virtual import VirtualBoard
from tests import double

WRITES = double.image(6000, [(address, address**3) for address in range(1, 100)])


@pytest.fixture(scope="module")
def library():
    return double.compiled()


@contextlib.contextmanager
def connected(library, line=bytes, **options):
    with VirtualBoard(library, line) as board, contextlib.closing(Client(board.device, **options)) as client:
        yield client


def fed(client, samples, block):
    client.start_feeding(WRITES)
    parts = [client.feed(samples[start : start + block]) for start in range(0, len(samples), block)]
    assert not any(part.lost for part in parts)
    logs = [np.concatenate(log) for log in zip(*(part.logs for part in parts), strict=True)]
    return np.concatenate([part.results for part in parts]), logs


@pytest.mark.parametrize(
    ("block", "pulse_share"), [(1500, 0.01), (100, 0.05), (1500, 1)], ids=["long", "short", "full"]
)
def test_feeding_equals_the_twin(library, block, pulse_share):
    samples = double.traffic(1, 1500, pulse_share)
    with connected(library) as client:
        for _ in range(2):
            np.testing.assert_equal(fed(client, samples, block), double.twin(WRITES, samples))


def test_dropped_and_spoilt_bytes_change_nothing(library, monkeypatch):
    # So short a wait also sends frames again that were never lost.
    monkeypatch.setattr(port, "RESEND_S", 0.02)
    samples = double.traffic(2, 1500)
    with connected(library, double.noisy(1, 1e-3), timeout_s=30) as client:
        np.testing.assert_equal(fed(client, samples, 700), double.twin(WRITES, samples))
        assert client.port.resent > 20


def test_programs_may_come_and_go_even_in_the_middle_of_a_frame(library):
    samples = double.traffic(3, 50)
    with VirtualBoard(library) as board:
        for _ in range(3):
            with contextlib.closing(Client(board.device)) as client:
                np.testing.assert_equal(fed(client, samples, 50), double.twin(WRITES, samples))
            terminal = os.open(board.device, os.O_WRONLY | os.O_NOCTTY)
            os.write(terminal, b"~half a frame}")
            os.close(terminal)


def test_loading_puts_it_in_service_and_nothing_cannot_be_loaded(library):
    with connected(library) as client:
        client.start_feeding(WRITES)
        client.load(WRITES)
        assert client.status & (Status.IN_SERVICE | Status.FEEDING) == Status.IN_SERVICE
        with pytest.raises(InputError, match="no register writes"):
            client.load([])
        with pytest.raises(ToolError, match="refused FEED"):
            client.feed(double.traffic(4, 5))


def test_another_register_map_is_named(library):
    with connected(library) as client:
        client.expect(Design(), double.MAP_ID)
        for design, map_id in (Design(), 5), (Design(phasor_bits=16), double.MAP_ID):
            with pytest.raises(ToolError, match=r"register map 7e7d1234 .* program it again"):
                client.expect(design, map_id)


@pytest.mark.parametrize(
    ("line", "message"), [(lambda sent: b"", r"no reply in 0\.3 s"), (lambda sent: sent[::-1], "only noise")]
)
def test_a_silent_or_noisy_port_times_out(library, line, message):
    with pytest.raises(ToolError, match=message), connected(library, line, timeout_s=0.3):
        pass


def test_a_missing_or_busy_port_is_named(library, tmp_path):
    with pytest.raises(ToolError, match="absent: cannot open the serial port"):
        Client(str(tmp_path / "absent"))
    with connected(library) as client, pytest.raises(ToolError, match="no other program"):
        Client(client.port.device)


def test_a_board_that_goes_away_is_an_error(library):
    with VirtualBoard(library) as board, contextlib.closing(Client(board.device)) as client:
        board.close()
        with pytest.raises(ToolError, match="the serial port failed"):
            client.read()


def test_another_protocol_is_an_error():
    near, far = os.openpty()

    def answer():
        deframer, bodies = Deframer(99), []
        while not bodies:
            bodies = deframer.process(os.read(near, 99))
        os.write(near, frame(bodies[0][:2] + b"LR\x09\x00" + bytes(10)))

    threading.Thread(target=answer, daemon=True).start()
    with pytest.raises(ToolError, match="another version of the protocol"):
        Client(os.ttyname(far))
    os.close(near)
    os.close(far)


words = st.lists(st.integers(0, 0xFFFF), max_size=16).map(lambda words: np.array(words, "<u2").tobytes())
sound_identity = st.builds(Identity, st.integers(0, 2**32 - 1), *[st.integers(0, 255)] * 4).map(Identity.encode)


@settings(derandomize=True, deadline=None, max_examples=int(os.environ.get("FUZZ_EXAMPLES", 50)))
@given(sound_identity | words, st.lists(st.tuples(words, st.integers(0, 0xFFFF)), min_size=1, max_size=5))
@example(Identity(0, 14, 18, 18, 75).encode(), [(bytes(2), 0), (bytes(2), Status.MORE)])
@example(Identity(0, 14, 18, 18, 75).encode(), [(bytes(2), 0)])
@example(Identity(0, 0, 18, 255, 75).encode(), [(bytes(2), 0)])
def test_any_replies_give_a_result_or_a_clear_error(identity, replies):
    answers = itertools.chain([(identity, 0)], itertools.cycle(replies))
    fake = mock.Mock(resent=0, exchange=lambda *request: port.Reply((answer := next(answers))[0], Status(answer[1])))
    with mock.patch("linerelay.host.device.board.client.Port", return_value=fake), contextlib.suppress(ToolError):
        client = Client("fake")
        assert len(client.feed(double.traffic(1, 20)).results) == 20
        assert len(client.read().results) == 0
