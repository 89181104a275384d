"""One request and its reply at a time, over a serial line that may drop or spoil bytes."""

import contextlib
import os
import random
import time
from collections.abc import Sequence
from typing import NamedTuple

from ....golden.board.framing import Deframer, frame
from ....golden.board.protocol import AGAIN, BAUD, REPLY_WORDS, Command, Status, request
from ....golden.errors import ToolError

TIMEOUT_S = 5.0
RESEND_S = 0.25
"""The longest request and reply take 0.07 s on the wire, even if every byte is escaped."""


class Reply(NamedTuple):
    body: bytes
    status: Status


class Port:
    """`resent` counts the frames that had to go again."""

    def __init__(self, device: str, timeout_s: float = TIMEOUT_S) -> None:
        import serial

        self.device, self.resent, self._timeout_s = device, 0, timeout_s
        # A late reply to an earlier program must not pass for one of ours.
        self._sequence = random.SystemRandom().randrange(256)
        self._deframer = Deframer(2 * REPLY_WORDS)
        try:
            self._serial = serial.Serial(device, BAUD, timeout=0.02, write_timeout=timeout_s, exclusive=True)
        except (OSError, ValueError) as error:
            reason = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else error
            raise ToolError(
                f"{device}: cannot open the serial port ({reason}); check the name, that you may use it, and that no "
                "other program has it open"
            ) from error
        # USB adapters otherwise hold back each reply for 16 ms. Not every port has the switch.
        with contextlib.suppress(OSError, ValueError, AttributeError, NotImplementedError):
            self._serial.set_low_latency_mode(True)

    def close(self) -> None:
        self._serial.close()

    def exchange(self, command: Command, records: Sequence[bytes] = (), staged: int = 0) -> Reply:
        """The board carries out the request once, however often it has to be sent.

        FEED is sent again with fewer records, since short frames get through noise. Its reply shows how many were fed.
        """
        self._sequence = (self._sequence + 1) % 256
        give_up, heard = time.monotonic() + self._timeout_s, False
        try:
            while time.monotonic() < give_up:
                body = request(self._sequence, command, records, staged)
                self._serial.write(frame(body))
                reply, heard_now = self._listen(body[:2])
                if reply:
                    return reply
                heard |= heard_now
                self.resent += 1
                if command == Command.FEED_WIDE:
                    records = records[: len(records) // 2 + 1]
        except OSError as error:
            raise ToolError(f"{self.device}: the serial port failed ({error}); check the board's cable") from error
        if heard:
            raise ToolError(
                f"{self.device}: no sound reply in {self._timeout_s:g} s, only noise; check the cable, and that the "
                "board runs a bitstream from `linerelay build`"
            )
        raise ToolError(
            f"{self.device}: no reply in {self._timeout_s:g} s; check that this is the board's port, and that the "
            "board is powered and runs a bitstream from `linerelay build`"
        )

    def _listen(self, heading: bytes) -> tuple[Reply | None, bool]:
        """The reply, unless it is time to send again, and whether anything was heard."""
        resend, heard = time.monotonic() + RESEND_S, False
        while time.monotonic() < resend:
            received = self._serial.read(max(1, self._serial.in_waiting))
            heard |= bool(received)
            bodies = self._deframer.process(received)
            for body in bodies:
                if body and len(body) >= 4 and len(body) % 2 == 0 and body.startswith(heading):
                    return Reply(body[2:-2], Status(int.from_bytes(body[-2:], "little"))), True
            if None in bodies or AGAIN in bodies:
                break
        return None, heard
