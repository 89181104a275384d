"""The folding of the core that is the least work to simulate."""

from amaranth import Module, Signal

from ..golden.formats import CLOCKS_PER_SAMPLE, Design
from ..golden.programs import PROGRAMS
from ..hdl.core import Core
from ..hdl.sequencer import clocks_for_one_datapath
from .toolchain.flat import Burst


class EngineCore(Core):
    """It has one datapath, as on a board. For most of a sample's clocks the other stages only wait.

    Those clocks go to the datapath alone, in one burst, so at its ports this is the core of 4 clocks a sample.
    """

    def __init__(self, design: Design, probed: bool = False) -> None:
        super().__init__(design, clocks_per_sample=clocks_for_one_datapath(PROGRAMS, design))
        self._probed = probed
        self._controls: tuple[Signal, Signal] | None = None

    def elaborate(self, platform: object) -> Module:
        """Unless it is `probed`, nothing listens to the probe, so what only it shows is left out."""
        m = super().elaborate(platform)
        if not self._probed:
            m.d.comb += self.probe.payload.eq(0)
        return m

    @property
    def stage_clocks(self) -> int:
        return CLOCKS_PER_SAMPLE

    @property
    def burst(self) -> Burst:
        """Once it is elaborated. A burst comes just before a strobe, when only a reset or a write has these high."""
        turns = (self.stages[program.name].work.turns for program in PROGRAMS)
        low = *(self._controls or ()), self.write.valid, *turns
        return Burst("datapaths", self.due, self.clocks_per_sample - CLOCKS_PER_SAMPLE, low)

    def controls(self, m: Module, name: str) -> tuple[Signal, Signal]:
        """The stages' copies are all alike, and only a chip's routing needs them."""
        self._controls = self._controls or super().controls(m, name)
        return self._controls
