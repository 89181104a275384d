"""A program as machine code. Each tick needs the one before, so numpy cannot express the loop over them."""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Self

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from ..formats import Words
from . import listing, steps
from .equations import Equations

Store = Callable[[Sequence[bytes | str], Callable[[], bytes]], bytes]
"""Gives the bytes that it has for a key, or else those that the function makes."""

_RUN = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, ctypes.c_int64, ctypes.c_int64)
_store: ContextVar[Store] = ContextVar("store", default=lambda key, make: make())


@contextmanager
def kept_in(store: Store) -> Iterator[None]:
    """For the kernels that are made meanwhile. Compiling them is a seventh of a short replay."""
    token = _store.set(store)
    try:
        yield
    finally:
        _store.reset(token)


def _key(g: Equations) -> list[bytes | str]:
    """All that the machine code follows from."""
    sources = [Path(str(file)).read_bytes() for file in (__file__, listing.__file__, steps.__file__)]
    ports = list(g.inputs.values()), list(g.outputs.values()), g.depths, g.history_formats
    described = repr((g.design.rounds, g.constants, g.states, ports))
    return [*sources, llvmlite.__version__, llvm.get_process_triple(), described, np.array(g.steps).tobytes()]


class Kernel:
    """It holds no state, so all evaluators of a program share one."""

    def __init__(self, equations: Equations) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        # Optimizing would take 17 times as long, and gain a tenth.
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(opt=0, jit=True)
        code = _store.get()(
            _key(equations), lambda: machine.emit_object(llvm.parse_assembly(listing.listing(equations)))
        )
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self._code, self._run = code, _RUN(self._engine.get_function_address("run"))
        self._inputs, self._outputs = len(equations.inputs), len(equations.outputs) + 1

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return self

    def run(self, inputs: Words, slots: Words, histories: Words, ticks_before: int) -> Words:
        """A row of outputs, with the overflow flag last, for each row of inputs."""
        results = np.empty((len(inputs), self._outputs), slots.dtype)
        if len(inputs):
            if inputs.shape[1] != self._inputs:
                raise ValueError(f"the program has {self._inputs} inputs, not {inputs.shape[1]}")
            arrays = np.ascontiguousarray(inputs, slots.dtype), results, slots, histories
            self._run(*(array.ctypes.data for array in arrays), ticks_before, len(inputs))
        return results
