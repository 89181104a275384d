"""The station's Verilog, compiled. It has the methods of `golden.substation.station.Station`."""

import ctypes
import weakref
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ... import golden, hdl
from ...golden.errors import ToolError
from ...golden.formats import Design
from ...golden.page import ADDRESS_BITS
from ...golden.ports import codes
from ...golden.signals import unpack
from ...golden.stage import Field, Flags
from ...golden.substation.frames import Counted
from ...golden.substation.page import StationSettings
from ...golden.substation.publisher import Frames
from ...golden.substation.station import Received
from ..toolchain import load_model

_FLAGS = (Field("hold", 1), Field("pulse", 1), *[Field("value", 2)] * 4)
_HUNG = "the station's gateware did not come to rest"


@cache
def _library(design: Design) -> ctypes.CDLL:
    def make() -> Any:
        from .gateware import OneClock

        return OneClock(design)

    here = Path(__file__)
    sources = [Path(golden.__file__).parent, Path(hdl.__file__).parent, here.with_name("gateware.py")]
    library = load_model(make, here.with_name("harness.cpp"), sources=sources, parameters=design.converter_bits)
    pointer, count = ctypes.c_void_p, ctypes.c_int64
    library.station_open.argtypes, library.station_open.restype = [pointer, count], pointer
    library.station_close.argtypes, library.station_close.restype = [pointer], None
    library.station_subscribe.argtypes = [pointer, ctypes.c_char_p, pointer, pointer, count, count, pointer]
    library.station_publish.argtypes, library.station_publish.restype = [pointer, pointer, count], count
    library.station_sent.argtypes, library.station_sent.restype = [pointer], ctypes.POINTER(count)
    library.station_count.argtypes, library.station_count.restype = [pointer, ctypes.c_int], ctypes.c_uint32
    return library


class RtlStation:
    def __init__(self, design: Design, settings: StationSettings) -> None:
        self._design, self._library = design, _library(design)
        writes = np.array([address | word << ADDRESS_BITS for address, word in settings.writes()], np.uint64)
        self._handle = self._library.station_open(writes.ctypes.data, len(writes))
        self.close = weakref.finalize(self, self._library.station_close, self._handle)

    def subscribe(self, frames: Frames, length: int) -> Received:
        at, ends = np.array([at for at, _ in frames], np.int64), np.cumsum([len(f) for _, f in frames], dtype=np.int64)
        rows, joined = np.zeros((length, 5), np.uint32), b"".join(frame for _, frame in frames)
        places = ends.ctypes.data, at.ctypes.data, len(frames), length, rows.ctypes.data
        if not self._library.station_subscribe(self._handle, joined, *places):
            raise ToolError(_HUNG)
        return Received.of(np.hstack([unpack(codes(self._design), rows[:, :4]), unpack(_FLAGS, rows[:, 4:])]))

    def publish(self, outputs: Flags) -> Frames:
        results = np.ascontiguousarray(np.packbits(outputs, axis=1, bitorder="little"))
        size = self._library.station_publish(self._handle, results.ctypes.data, len(results))
        if size < 0:
            raise ToolError(_HUNG)
        words, frames, at = self._library.station_sent(self._handle)[:size], [], 0
        while at < size:
            frames.append((words[at], bytes(words[at + 2 : at + 2 + words[at + 1]])))
            at += 2 + words[at + 1]
        return frames

    def counts(self) -> dict[str, int]:
        return {kind.name: self._library.station_count(self._handle, kind) for kind in Counted}
