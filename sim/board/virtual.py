"""A board's compiled gateware behind a pseudo-terminal."""

import contextlib
import ctypes
import os
import select
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from ...golden.board.protocol import REQUEST_BYTES
from ...golden.errors import ToolError
from ...golden.formats import Design
from ..toolchain import load_model

_HERE = Path(__file__).parent
_ROOM_BYTES = 1 << 16
_QUIET_CLOCKS = 200
_THINKING_CLOCKS = 4 * REQUEST_BYTES
"""No request keeps the board from answering for longer than this."""

Line = Callable[[bytes], bytes]


def compile_board(make: Callable[[], Any], sources: list[Path]) -> ctypes.CDLL:
    """`make` returns a `Simulated`; see `load_model`."""
    from ... import golden, hdl

    layers = [Path(layer.__path__[0]) for layer in (golden, hdl)]
    library = load_model(make, _HERE / "harness.cpp", sources=[*layers, _HERE / "gateware.py", *sources])
    pointer, size = ctypes.c_void_p, ctypes.c_size_t
    library.board_open.restype = pointer
    library.board_close.argtypes = library.board_pins_seen.argtypes = [pointer]
    library.board_run.argtypes = [pointer, ctypes.c_char_p, size, ctypes.c_char_p, size, size, ctypes.c_int]
    library.board_run.restype = size
    return library


def compile_relay() -> ctypes.CDLL:
    def make() -> Any:
        from ...golden.registers import map_id
        from ...hdl.core import Core
        from .gateware import Simulated

        return Simulated(Core(Design()), map_id(Design()))

    return compile_board(make, [Path(__file__)])


class Gateware:
    """A board, a burst of bytes at a time. Its time moves only while it is called."""

    def __init__(self, library: ctypes.CDLL) -> None:
        self._library, self._handle = library, library.board_open()
        self._received = ctypes.create_string_buffer(_ROOM_BYTES)
        self.run(quiet_clocks=_THINKING_CLOCKS)

    def run(self, sent: bytes = b"", quiet_clocks: int = _THINKING_CLOCKS, button: bool = False) -> bytes:
        """Send, and return what comes back until the port has been quiet for so long."""
        count = self._library.board_run(
            self._handle, sent, len(sent), self._received, _ROOM_BYTES, quiet_clocks, button
        )
        return ctypes.string_at(self._received, count)

    def pins_seen(self) -> tuple[bool, bool]:
        """Whether the trip pin has been high, and whether the link has sent, since the last call."""
        seen = self._library.board_pins_seen(self._handle)
        return bool(seen & 1), bool(seen & 2)

    def close(self) -> None:
        self._library.board_close(self._handle)
        self._handle = None


class VirtualBoard:
    """Serves `device` from a thread, until it is closed. Each burst, either way, passes through `line`."""

    def __init__(self, library: ctypes.CDLL, line: Line = bytes) -> None:
        if not hasattr(os, "openpty"):
            raise ToolError("the virtual board needs pseudo-terminals; on Windows, run it under WSL")
        import tty

        self.gateware, self._line = Gateware(library), line
        # Holding the far side open as well lets programs come and go.
        self._near, self._far = os.openpty()
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        self.device = os.ttyname(self._far)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="virtual board", daemon=True)
        self._thread.start()

    def wait(self) -> None:
        self._thread.join()

    def close(self) -> None:
        if not self._closing.is_set():
            self._closing.set()
            self._thread.join()
            self.gateware.close()
            os.close(self._near)
            os.close(self._far)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def _serve(self) -> None:
        owed_clocks = 0
        while not self._closing.is_set():
            waiting = select.select([self._near], [], [], 0 if owed_clocks > 0 else 0.05)[0]
            sent = self._line(os.read(self._near, REQUEST_BYTES)) if waiting else b""
            if sent or owed_clocks > 0:
                clocks = _QUIET_CLOCKS if sent else 10 * _QUIET_CLOCKS
                received = self.gateware.run(sent, clocks)
                owed_clocks = 0 if received else _THINKING_CLOCKS if sent else owed_clocks - clocks
                with contextlib.suppress(BlockingIOError):  # Nobody is reading.
                    os.write(self._near, self._line(received))
