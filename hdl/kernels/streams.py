"""Puts a stage that works on a strobe between two streams with back pressure."""

from typing import Any

import numpy as np
from amaranth import Module, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import CLOCKS_PER_SAMPLE
from ...golden.kernels import KernelParameters
from ...golden.page import Values
from ..stage import layout


class Kernel(wiring.Component):
    """Gives one word on `o` for each that it takes on `i`, in order."""

    def __init__(self, parameters: KernelParameters, kind: type[KernelParameters], **members: Any) -> None:
        if not isinstance(parameters, kind):
            self._MustUse__silence = True
            raise TypeError(f"{type(self).__name__} takes a {kind.__name__}, not {parameters!r}")
        i, o = (stream.Signature(layout(fields)) for fields in (parameters.inputs, parameters.outputs))
        super().__init__({"i": In(i), "o": Out(o), **members})


def paced(m: Module, name: str, stage: Any, registers: Values, source: Any, port: Any, answer: Any) -> stream.Interface:
    """Adds the stage, and feeds its `port` from the stream `source`. Gives the stream of its output `answer`.

    A word stands for the clocks that `hdl.stage` promises. The strobe then waits until the last answer has been taken.
    """
    m.submodules[name] = stage
    for register, words in registers.items():
        setting = stage.settings[register]
        parts = zip(setting, words, strict=True) if np.ndim(words) else [(setting, words)]
        m.d.comb += [part.eq(int(word)) for part, word in parts]

    sink = stream.Signature(answer.shape()).create(path=(name,))
    word = Signal(len(Value.cast(port)), name=f"{name}_word", reset_less=True)
    age = Signal(range(CLOCKS_PER_SAMPLE + 1), name=f"{name}_age")
    m.d.comb += [
        port.eq(word),
        sink.payload.eq(answer),
        stage.strobe.eq((age == CLOCKS_PER_SAMPLE) & (sink.ready | ~sink.valid)),
        source.ready.eq((age == 0) | stage.strobe),
    ]
    with m.If(source.ready):
        m.d.sync += [age.eq(source.valid), word.eq(source.payload)]
    with m.Elif(age != CLOCKS_PER_SAMPLE):
        m.d.sync += age.eq(age + 1)
    m.d.sync += sink.valid.eq(stage.strobe | (sink.valid & ~sink.ready))
    return sink
