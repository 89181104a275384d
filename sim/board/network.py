"""A virtual board's Ethernet port, on a TAP device."""

import contextlib
import ctypes
import os
import socket
import struct
import sys
import time

from ...golden.errors import InputError, ToolError
from ...golden.substation.port import from_wire, on_wire

_TUNSETIFF, _TAP_WITHOUT_HEADER = 0x400454CA, 0x1002
_FRAME_BYTES = 1 << 16
_SLICE_CLOCKS = 10_000
_MOST_WAITING = 100_000
PATIENCE_S = 1.0
"""For so long the board's time stands still for a stream's next frame. A sender on a busy PC can be late by much."""
AFTER_CLOCKS = 1_500_000
"""How long it runs on once the frames have stopped: 20 ms, for the outage and for a trip's first repeats."""


def open_tap(name: str) -> int:
    if sys.platform != "linux":
        raise ToolError("a TAP device needs Linux")
    import fcntl

    mend = f"make one with `ip tuntap add dev {name} mode tap user $USER` and `ip link set {name} up`, as root"
    with contextlib.ExitStack() as failure:
        try:
            # Without this, a slip in the name would make a new device, which nothing sends to.
            socket.if_nametoindex(name)
            failure.callback(os.close, tap := os.open("/dev/net/tun", os.O_RDWR | os.O_NONBLOCK))
            fcntl.ioctl(tap, _TUNSETIFF, struct.pack("16sH22x", name.encode(), _TAP_WITHOUT_HEADER))
        except (OSError, ValueError) as error:
            raise InputError(f"{name}: is no TAP device that is free to use ({error}); {mend}") from None
        failure.pop_all()
    return tap


class Network:
    """The board is much slower than a stream. So frames wait in line, and each goes in as the subscriber runs dry."""

    def __init__(self, library: ctypes.CDLL, handle: int, tap: int) -> None:
        self._library, self._handle, self.tap = library, handle, tap
        pointer, size = ctypes.c_void_p, ctypes.c_size_t
        library.board_frame_in.argtypes = [pointer, ctypes.c_char_p, size, size]
        library.board_frame_out.argtypes, library.board_frame_out.restype = [pointer, ctypes.c_char_p, size], size
        library.board_subscribe.argtypes = [pointer, size, ctypes.c_int]
        self._buffer, self._heard_at, self._owed_clocks = ctypes.create_string_buffer(_FRAME_BYTES), 0.0, 0

    def serve(self) -> bool:
        """Passes frames both ways, and lets a little time go by. Says whether there is more to do at once."""
        with contextlib.suppress(BlockingIOError):
            for _ in range(_MOST_WAITING):
                burst = on_wire(os.read(self.tap, _FRAME_BYTES))
                self._library.board_frame_in(self._handle, burst, len(burst), _MOST_WAITING)
                self._heard_at, self._owed_clocks = time.monotonic(), AFTER_CLOCKS
        busy = self._owed_clocks > 0 and bool(self._library.board_subscribe(self._handle, _SLICE_CLOCKS, True))
        if not busy and self._owed_clocks > 0 and time.monotonic() - self._heard_at > PATIENCE_S:
            busy = bool(self._library.board_subscribe(self._handle, _SLICE_CLOCKS, False))
            self._owed_clocks -= _SLICE_CLOCKS
        while size := self._library.board_frame_out(self._handle, self._buffer, _FRAME_BYTES):
            frame, sound = from_wire(ctypes.string_at(self._buffer, size)) or (b"", False)
            if sound:
                with contextlib.suppress(OSError):  # The device is down.
                    os.write(self.tap, frame)
        return busy
