"""The stages that the word lengths size, as one component for one run of Yosys."""

from amaranth import Const, Module, Value
from amaranth.lib import wiring

from ....golden.formats import Design
from ....hdl.decimator import Decimator
from ....hdl.frontend import FrontEnd
from ....hdl.phasors.recorder import PhasorRecorder
from ....hdl.phasors.rows import RowEngine
from ....hdl.waves import WavePath

SIZED = (FrontEnd, WavePath, Decimator, RowEngine, PhasorRecorder)


class Sized(wiring.Component):
    """Every port of the stages is one of its own, so nothing is optimized away."""

    def __init__(self, design: Design) -> None:
        self._stages = {stage.__name__: stage(design) for stage in SIZED}
        self._ports = {
            "_".join(map(str, (name, *path))): (member.flow, Value.cast(value))
            for name, stage in self._stages.items()
            for path, member, value in stage.signature.flatten(stage)
            if not isinstance(value, Const)
        }
        super().__init__({name: flow(len(value)) for name, (flow, value) in self._ports.items()})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for name, stage in self._stages.items():
            m.submodules[name] = stage
        for name, (flow, inner) in self._ports.items():
            outer = getattr(self, name)
            m.d.comb += inner.eq(outer) if flow == wiring.In else outer.eq(inner)
        return m
