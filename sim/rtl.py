"""The compiled gateware as an engine."""

import copy
import ctypes
import weakref
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..golden import formats
from ..golden.errors import InputError, ToolError
from ..golden.formats import CLOCKS_PER_SAMPLE, Design
from ..golden.page import ADDRESS_BITS, DATA_BITS
from ..golden.signals import Limbs, Response, Stimulus, pack_stimulus, unpack_response
from .rtl_block import Block
from .toolchain import cached_verilog, compile_model, load_library
from .toolchain.tools import find_verilator

_HERE = Path(__file__)


class RtlEngine:
    """The core's Verilog, compiled, reset and loaded with `writes`, given as (address, data).

    Engines are independent, and `process` releases the GIL. `trace` gets a VCD of the ports of the core and of its
    stages, with sample n at n microseconds; it is whole once the engine is closed. `copy.deepcopy` gives a second
    engine in the same state, without the trace.
    """

    def __init__(self, design: Design, writes: Sequence[tuple[int, int]], trace: Path | None = None) -> None:
        self._design = design
        self._simulation = Simulation(_core_library(design, trace is not None), writes, trace)

    def process(self, stimulus: Stimulus) -> Response:
        return unpack_response(self._design, *self._simulation.run(pack_stimulus(self._design, stimulus)))

    def process_with(self, far: "RtlEngine", stimuli: Sequence[Stimulus], delay: int, threads: bool) -> list[Response]:
        """Both ends of a link of `delay` samples. Each stimulus has only the symbols that were already on their way."""
        design = self._design
        blocks = [
            engine._simulation.begin(pack_stimulus(design, stimulus))
            for engine, stimulus in zip((self, far), stimuli, strict=True)
        ]
        for block, other in zip(blocks, blocks[::-1], strict=True):
            block.hear(other, delay, design, threads)

        if not threads:
            while not blocks[0].advance() & blocks[1].advance():
                pass
        else:
            with ThreadPoolExecutor(1) as pool:
                try:
                    remote = pool.submit(blocks[1].finish)
                    blocks[0].finish()
                finally:
                    blocks[0].abandon()
                remote.result()
        return [unpack_response(design, *block.outputs()) for block in blocks]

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

    def __deepcopy__(self, memo: dict[int, Any]) -> "Simulation":
        if not self.close.alive:
            raise ValueError("the engine is closed")
        twin = copy.copy(self)
        twin._handle = self._library.relay_copy(self._handle)
        twin.close = weakref.finalize(twin, self._library.relay_close, twin._handle)
        return twin

    def begin(self, samples: Limbs) -> Block:
        if not self.close.alive:
            raise ValueError("the engine is closed")
        return Block(self._library, self._handle, samples)

    def run(self, samples: Limbs) -> tuple[Limbs, list[Limbs], int]:
        """A result for each sample, the entries of each log, and the `lost` port."""
        block = self.begin(samples)
        block.advance()
        return block.outputs()


def core_verilog(design: Design, clocks_per_sample: int = CLOCKS_PER_SAMPLE) -> str:
    """From the cache, unless `golden`, `hdl` or the design have changed."""

    def make() -> Any:
        from ..hdl.core import Core

        return Core(design, clocks_per_sample=clocks_per_sample)

    return cached_verilog(make, _sources(design), (design, clocks_per_sample))


def engine_verilog(design: Design, probed: bool = False, traced: bool = False) -> str:
    """`rtl_core.EngineCore`, flat. A board's recorder and alarm need it `probed`."""

    def make() -> Any:
        from .rtl_core import EngineCore

        return EngineCore(design, probed)

    sources = [*_sources(design), _HERE.with_name("rtl_core.py")]
    return cached_verilog(make, sources, (design, probed), flat=True, traced=traced)


def _sources(design: Design) -> list[Path]:
    from .. import hdl

    if not design.rounds:
        raise InputError("gateware cannot be built from a design that does not round; use the float engine")
    return [Path(formats.__file__).parent, Path(hdl.__file__).parent]


@cache
def _core_library(design: Design, trace: bool) -> ctypes.CDLL:
    try:
        # Before the Verilog, which takes a while to write.
        find_verilator()
        return compile_core(engine_verilog(design, trace, trace), trace)
    except ToolError as error:
        raise ToolError(f"{error}\nOr use `--engine fixed`, which gives the same result with no simulator.") from error


def compile_core(verilog: str, trace: bool = False, optimization: int = 2) -> ctypes.CDLL:
    """The Verilog of any component with `core_signature`, in the clock loop. A trace needs it `traced`."""
    files = {"top.v": verilog, "driver.sv": _HERE.with_suffix(".v").read_text()}
    defines = {"CLOCKS_PER_SAMPLE": CLOCKS_PER_SAMPLE}
    harness = _HERE.with_suffix(".cpp")
    model = compile_model(
        files,
        harness,
        top="driver",
        defines=defines,
        trace=trace,
        verilator_flags=["--savable"],
        optimization=optimization,
    )
    library = load_library(model)
    pointer, count = ctypes.c_void_p, ctypes.c_int64
    library.relay_open.argtypes, library.relay_open.restype = [pointer, count, ctypes.c_char_p], pointer
    library.relay_run.argtypes, library.relay_run.restype = [pointer, pointer], None
    library.relay_read_log.argtypes, library.relay_read_log.restype = [pointer, count, pointer], None
    library.relay_copy.argtypes, library.relay_copy.restype = [pointer], pointer
    library.relay_close.argtypes, library.relay_close.restype = [pointer], None
    return library
