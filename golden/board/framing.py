"""Frames on a byte stream: a CRC-32 after the body, and flags and escapes as in RFC 1662."""

import zlib

FLAG = 0x7E
ESCAPE = 0x7D
FLIP = 0x20
CHECK_BYTES = 4

_FLAG, _ESCAPE = bytes([FLAG]), bytes([ESCAPE])


def _check(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(CHECK_BYTES, "little")


def frame(body: bytes) -> bytes:
    stuffed = body + _check(body)
    for special in (ESCAPE, FLAG):
        stuffed = stuffed.replace(bytes([special]), bytes([ESCAPE, special ^ FLIP]))
    return _FLAG + stuffed + _FLAG


def _body(stuffed: bytes) -> bytes | None:
    plain = bytearray()
    position = 0
    while (escape := stuffed.find(_ESCAPE, position)) >= 0:
        if escape == len(stuffed) - 1:
            return None
        plain += stuffed[position:escape]
        plain.append(stuffed[escape + 1] ^ FLIP)
        position = escape + 2
    plain += stuffed[position:]
    body = bytes(plain[:-CHECK_BYTES])
    return body if body and plain[-CHECK_BYTES:] == _check(body) else None


class Deframer:
    """Finds frames in a stream, however it is cut. To bound its memory, a body over `limit_bytes` is spoilt."""

    def __init__(self, limit_bytes: int) -> None:
        self._limit_bytes = limit_bytes
        self._begun = b""

    def process(self, received: bytes) -> list[bytes | None]:
        """The body of each frame that ended in these bytes, or None where it was spoilt."""
        *ended, begun = (self._begun + received).split(_FLAG)
        # What is kept of an endless frame is too long even if it is all escapes.
        self._begun = begun[: 2 * (self._limit_bytes + CHECK_BYTES + 1)]
        bodies = (_body(stuffed) for stuffed in ended if stuffed)
        return [body if body and len(body) <= self._limit_bytes else None for body in bodies]
