"""A board's compiled gateware behind a pseudo-terminal."""

import contextlib
import ctypes
import os
import select
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ...golden.board.line_code import BITS_PER_US, START
from ...golden.board.protocol import REQUEST_BYTES, Writes
from ...golden.errors import ToolError
from ...golden.substation.page import SAMPLED_VALUES
from ..toolchain import compile_model, to_verilog
from ..toolchain.model import load_library
from .network import Network

_ROOM_BYTES = 1 << 16
_QUIET_CLOCKS = 200
_THINKING_CLOCKS = 4 * REQUEST_BYTES
"""No request keeps the board from answering for longer than this."""

Line = Callable[[bytes], bytes]
Levels = NDArray[np.uint8]


def compile_board(core_verilog: str, map_id: int, power_up: Writes = (), adc: str = "ad7381") -> ctypes.CDLL:
    """The shell around the Verilog of any component with the core's signature."""
    from ...hdl.board.shell import CLOCK_MHZ
    from .gateware import Simulated

    files = {"core.v": core_verilog, "board.v": to_verilog(Simulated(map_id, power_up, adc), "board")}
    defines = {
        "CLOCK_MHZ": CLOCK_MHZ,
        "CLOCKS_PER_LINK_BIT": round(CLOCK_MHZ / BITS_PER_US),
        "SUBSCRIBES": int(adc == SAMPLED_VALUES),
        "LINK_START": f"0b{START}",
    }
    harness = Path(__file__).with_name("harness.cpp")
    library = load_library(compile_model(files, harness, top="board", defines=defines, optimization=1))
    pointer, size = ctypes.c_void_p, ctypes.c_size_t
    library.board_open.restype = pointer
    library.board_close.argtypes = library.board_pins_seen.argtypes = [pointer]
    library.board_send.argtypes = library.board_receive.argtypes = [pointer, ctypes.c_char_p, size]
    library.board_receive.restype = size
    library.board_run.argtypes = [pointer, size, ctypes.c_int]
    library.board_play.argtypes = [pointer, size, pointer, ctypes.c_uint, pointer, pointer, pointer]
    return library


class Gateware:
    """A board, a burst of bytes at a time. Its time moves only while it is called."""

    def __init__(self, library: ctypes.CDLL, has_converters: bool = False) -> None:
        self._library, self._handle = library, library.board_open(has_converters)
        self._received = ctypes.create_string_buffer(_ROOM_BYTES)
        self.run(quiet_clocks=_THINKING_CLOCKS)

    def run(self, sent: bytes = b"", quiet_clocks: int = _THINKING_CLOCKS, button: bool = False) -> bytes:
        """Send, and return what comes back until the port has been quiet for so long."""
        self.send(sent)
        self._library.board_run(self._open(), quiet_clocks, button)
        return self.receive()

    def send(self, sent: bytes) -> None:
        self._library.board_send(self._open(), sent, len(sent))

    def receive(self) -> bytes:
        return ctypes.string_at(self._received, self._library.board_receive(self._open(), self._received, _ROOM_BYTES))

    def play(self, codes: NDArray[np.int64], contacts: int, link_rx: Levels) -> tuple[NDArray[np.uint16], Levels]:
        """A microsecond for each row of `codes`. Gives `gateware.OUTPUTS` after each, and the link's pin.

        The link's levels have a row for each microsecond, and a column for each clock.
        """
        from ...hdl.board.shell import CLOCK_MHZ

        words = np.ascontiguousarray(codes, np.int16).reshape(len(codes), 6)
        levels = np.ascontiguousarray(link_rx, np.uint8).reshape(len(codes), CLOCK_MHZ)
        outputs, link_tx = np.empty(len(codes), np.uint16), np.empty_like(levels)
        pins = (each.ctypes.data for each in (levels, link_tx, outputs))
        self._library.board_play(self._open(), len(codes), words.ctypes.data, contacts, *pins)
        return outputs, link_tx

    def network(self, tap: int) -> Network:
        return Network(self._library, self._open(), tap)

    def pins_seen(self) -> tuple[bool, bool]:
        """Whether a trip or a command has been high, and whether the link has sent a frame, since the last call."""
        seen = self._library.board_pins_seen(self._open())
        return bool(seen & 1), bool(seen & 2)

    def close(self) -> None:
        self._library.board_close(self._handle)
        self._handle = None

    def _open(self) -> int:
        if self._handle is None:
            raise ValueError("the board is closed")
        return int(self._handle)


class VirtualBoard:
    """Serves `device` from a thread, until it is closed. Each burst, either way, passes through `line`.

    A board that subscribes can have its Ethernet port on the open TAP device `tap`, which it then closes.
    """

    def __init__(self, gateware: ctypes.CDLL | Gateware, line: Line = bytes, tap: int | None = None) -> None:
        if not hasattr(os, "openpty"):
            raise ToolError("the virtual board needs pseudo-terminals; on Windows, run it under WSL")
        import tty

        self._gateware, self._line = gateware if isinstance(gateware, Gateware) else Gateware(gateware), line
        self._network = None if tap is None else self._gateware.network(tap)
        # Holding the far side open as well lets programs come and go.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.device = os.ttyname(self._far)
        self._closing, self._stopped, self._running = threading.Event(), threading.Event(), threading.Lock()
        threading.Thread(target=self._live, name="virtual board", daemon=True).start()

    def idle(self, duration_s: float) -> None:
        """Let the board's time pass. Otherwise it moves only with the traffic on its port."""
        from ...hdl.board.shell import CLOCK_MHZ

        with self._running:
            self._gateware.run(quiet_clocks=round(duration_s * CLOCK_MHZ * 1e6))

    def pins_seen(self) -> tuple[bool, bool]:
        """As `Gateware.pins_seen`."""
        with self._running:
            return self._gateware.pins_seen()

    def wait(self) -> None:
        # Not Thread.join: once a signal has cut that short, Python takes the thread for ended while it still runs.
        self._stopped.wait()

    def close(self) -> None:
        self._closing.set()
        self.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _live(self) -> None:
        """The thread that uses the port and the gateware is the one that releases them."""
        try:
            self._serve()
        finally:
            with self._running:
                self._gateware.close()
            os.close(self._near)
            os.close(self._far)
            if self._network:
                os.close(self._network.tap)
            self._stopped.set()

    def _serve(self) -> None:
        owed_clocks, network, streaming = 0, self._network, False
        ports = [self._near, network.tap] if network else [self._near]
        while not self._closing.is_set():
            waiting = select.select(ports, [], [], 0 if owed_clocks > 0 or streaming else 0.05)[0]
            sent = self._line(os.read(self._near, REQUEST_BYTES)) if self._near in waiting else b""
            if network:
                with self._running:
                    streaming = network.serve()
            if sent or owed_clocks > 0:
                clocks = _QUIET_CLOCKS if sent else 10 * _QUIET_CLOCKS
                with self._running:
                    received = self._gateware.run(sent, clocks)
                owed_clocks = 0 if received else _THINKING_CLOCKS if sent else owed_clocks - clocks
                with contextlib.suppress(BlockingIOError):  # Nobody is reading.
                    os.write(self._near, self._line(received))
