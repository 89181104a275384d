"""A program as machine code. Each tick needs the one before, so numpy cannot express the loop over them."""

import ctypes
from typing import Any, Self

import llvmlite.binding as llvm
import numpy as np

from ..formats import Words
from .equations import Equations
from .listing import listing

_RUN = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 4, ctypes.c_int64, ctypes.c_int64)


class Kernel:
    """It holds no state, so all evaluators of a program share one."""

    def __init__(self, equations: Equations) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        # Optimizing would take 17 times as long, and gain a tenth. As it is, there is nothing worth keeping on disk.
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(opt=0, jit=True)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(listing(equations)), machine)
        self._engine.finalize_object()
        self._run = _RUN(self._engine.get_function_address("run"))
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
