"""The compiled gateware as an engine."""

import ctypes
import re
import weakref
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..golden import formats
from ..golden.errors import InputError, ToolError
from ..golden.formats import CLOCKS_PER_SAMPLE, Design
from ..golden.page import ADDRESS_BITS, DATA_BITS
from ..golden.ports import ENTRY_BITS, LOGS
from ..golden.signals import Limbs, Response, Stimulus, pack_stimulus, unpack_response
from .toolchain import cached_verilog, compile_model, load_library

_HERE = Path(__file__)
_SAMPLE_LIMBS = 5
"""The width of the driver's sample register."""


class RtlEngine:
    """The core's Verilog, compiled, reset and loaded with `writes`, given as (address, data).

    Engines are independent, and `process` releases the GIL. `trace` gets a VCD of the ports of the core and of its
    stages, with sample n at n microseconds; it is whole once the engine is closed.
    """

    def __init__(self, design: Design, writes: Sequence[tuple[int, int]], trace: Path | None = None) -> None:
        self._design = design
        self._simulation = Simulation(_core_library(design, trace is not None), writes, trace)

    def process(self, stimulus: Stimulus) -> Response:
        return unpack_response(self._design, *self._simulation.run(pack_stimulus(self._design, stimulus)))

    def close(self) -> None:
        self._simulation.close()


class Simulation:
    """One instance of a library from `compile_core`, in the words of the core's ports."""

    def __init__(self, library: ctypes.CDLL, writes: Sequence[tuple[int, int]], trace: Path | None = None) -> None:
        for address, data in writes:
            if not (0 <= address < 1 << ADDRESS_BITS and 0 <= data < 1 << DATA_BITS):
                raise InputError(f"the write of {data} to address {address} does not fit the register bus")
        words = np.array([address | data << ADDRESS_BITS for address, data in writes], np.uint64)
        self._library = library
        self._handle = library.relay_open(words.ctypes.data, len(words), None if trace is None else bytes(trace))
        if not self._handle:
            raise InputError(f"{trace}: cannot write the trace; name a file in a folder that you can write to")
        self.close = weakref.finalize(self, library.relay_close, self._handle)

    def run(self, samples: Limbs) -> tuple[NDArray[np.uint16], list[Limbs], int]:
        """A result for each sample, the entries of each log, and the `lost` port."""
        if not self.close.alive:
            raise ValueError("the engine is closed")
        samples = np.ascontiguousarray(samples, np.uint32)
        count, limbs = samples.shape
        if limbs > _SAMPLE_LIMBS:
            raise InputError(f"a sample of {32 * limbs} bits is too wide to simulate; use fewer converter bits")
        results, status = np.empty(count, np.uint16), np.empty(len(LOGS) + 1, np.int64)
        answered = self._library.relay_run(
            self._handle, samples.ctypes.data, count, limbs, results.ctypes.data, status.ctypes.data
        )
        if answered != count:
            raise ToolError(f"the gateware gave {answered} results for {count} samples")
        *sizes, lost = status.tolist()
        logs = [np.empty((size, ENTRY_BITS // 32), np.uint32) for size in sizes]
        for number, entries in enumerate(logs):
            if len(entries):
                self._library.relay_read_log(self._handle, number, entries.ctypes.data)
        return results, logs, lost


def core_verilog(design: Design) -> str:
    """From the cache, unless `golden`, `hdl` or the design have changed."""
    if not design.rounds:
        raise InputError("gateware cannot be built from a design that does not round; use the float engine")

    def make() -> Any:
        from ..hdl.core import Core

        return Core(design)

    from .. import hdl

    return cached_verilog(make, [Path(formats.__file__).parent, Path(hdl.__file__).parent], design)


@cache
def _core_library(design: Design, trace: bool) -> ctypes.CDLL:
    return compile_core(core_verilog(design), trace)


def compile_core(verilog: str, trace: bool = False) -> ctypes.CDLL:
    """The Verilog of any component with `core_signature`, in the clock loop."""
    files = {"top.v": verilog, "driver.sv": _HERE.with_suffix(".v").read_text()}
    if trace:
        files = {"trace.vlt": _trace_only_ports(verilog), **files}
    defines = {"CLOCKS_PER_SAMPLE": CLOCKS_PER_SAMPLE}
    library = load_library(compile_model(files, _HERE.with_suffix(".cpp"), top="driver", defines=defines, trace=trace))
    pointer, count = ctypes.c_void_p, ctypes.c_int64
    for function, result, arguments in (
        (library.relay_open, pointer, [pointer, count, ctypes.c_char_p]),
        (library.relay_run, count, [pointer, pointer, count, count, pointer, pointer]),
        (library.relay_read_log, None, [pointer, count, pointer]),
        (library.relay_close, None, [pointer]),
    ):
        function.restype, function.argtypes = result, arguments
    return library


def _trace_only_ports(verilog: str) -> str:
    """A Verilator control file. Every signal would cost kilobytes a clock."""
    lines = ["`verilator_config", 'tracing_off -scope "*"']
    for stage, text in re.findall(r"^module \\?top(\.\w+)?\s*\((.*?)^endmodule", verilog, re.MULTILINE | re.DOTALL):
        for port in re.findall(r"^\s*(?:input|output) (?:\[\d+:\d+\] )?\\?([A-Za-z][\w$]*)\s*;", text, re.MULTILINE):
            if port != "clk":
                # Amaranth gives each field of a port a wire of its own.
                lines += [f'tracing_on -scope "driver.core{stage}.{port}{field}"' for field in ("", ".*", "[*")]
    return "\n".join([*lines, ""])
