import os
import signal
import threading
import time

import pytest

from linerelay.golden.board.framing import frame
from linerelay.golden.board.protocol import Command, request
from linerelay.sim.board.virtual import VirtualBoard
from tests import double


def test_a_signal_in_the_middle_of_a_request_stops_it_cleanly(monkeypatch):
    failures, finished, main = [], threading.Event(), threading.get_ident()
    monkeypatch.setattr(threading, "excepthook", failures.append)

    def line(sent):
        if not finished.is_set():
            time.sleep(0.2)
            signal.pthread_kill(main, signal.SIGUSR1)
            time.sleep(0.2)
            finished.set()
        return sent

    before = signal.signal(signal.SIGUSR1, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), VirtualBoard(double.compiled(), line) as board:
            port = os.open(board.device, os.O_WRONLY | os.O_NOCTTY)
            os.write(port, frame(request(1, Command.HELLO)))
            os.close(port)
            board.wait()
    finally:
        signal.signal(signal.SIGUSR1, before)
    assert finished.is_set() and not failures
    board.close()
    with pytest.raises(ValueError, match="closed"):
        board.idle(1e-6)
