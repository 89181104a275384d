"""A design of your own, from two kernels: calibrates six converters, and shows the wave fronts in their samples."""

from amaranth import Module
from amaranth.lib import wiring

from linerelay.kernels import FrontEnd, FrontEndParameters, SequenceFilter, SequenceFilterParameters

CALIBRATION = FrontEndParameters(offsets=[3, -2, 0, 11, -7, 5], gains=[1.002, 0.997, 1.0, 1.01, 0.99, 1.004])
FILTER = SequenceFilterParameters(sequence="five_sample_1")


class Fronts(wiring.Component):
    def __init__(self):
        self.front_end, self.filter = FrontEnd(CALIBRATION), SequenceFilter(FILTER)
        super().__init__({"i": self.front_end.signature.members["i"], "o": self.filter.signature.members["o"]})

    def elaborate(self, platform):
        m = Module()
        m.submodules.front_end, m.submodules.filter = self.front_end, self.filter
        wiring.connect(m, wiring.flipped(self.i), self.front_end.i)
        wiring.connect(m, self.front_end.o, self.filter.i)
        wiring.connect(m, self.filter.o, wiring.flipped(self.o))
        return m


def twin(codes):
    return FILTER.twin(CALIBRATION.twin(codes))
