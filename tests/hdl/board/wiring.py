"""What the board's benches share."""

from linerelay.sim.board.converters import Ad7381, Ad9240


class Ports:
    """The ports with one prefix, as plain integers."""

    def __init__(self, dut, prefix):
        vars(self).update(_dut=dut, _prefix=prefix)

    def __getattr__(self, name):
        return int(getattr(self._dut, f"{self._prefix}_{name}").value)

    def __setattr__(self, name, value):
        getattr(self._dut, f"{self._prefix}_{name}").value = int(value)


class Wired:
    """A converter's model on the pins, with delays for the FPGA's pads and the wires."""

    OUT_NS = 10
    IN_NS = 10

    def __init__(self, adc, pins, period_ns, analog):
        kinds = {"ad7381": (Ad7381, ("cs_n", "sclk", "sdi"), "sdo"), "ad9240": (Ad9240, ("clk", "oe_n"), "data")}
        kind, self._outputs, self._input = kinds[adc]
        self.model, self._pins, self._period_ns = kind(analog), pins, period_ns

    def step(self, edge_ns):
        """Call in each clock, with the time of the edge that began it."""
        wanted_ns = edge_ns + self._period_ns - self.IN_NS
        levels = [getattr(self._pins, name) for name in self._outputs]
        # With a short clock, what the next edge catches left the converter before this edge's changes got there.
        if wanted_ns < edge_ns + self.OUT_NS:
            setattr(self._pins, self._input, self.model.read(wanted_ns))
            self.model.drive(edge_ns + self.OUT_NS, *levels)
        else:
            self.model.drive(edge_ns + self.OUT_NS, *levels)
            setattr(self._pins, self._input, self.model.read(wanted_ns))


def codes_of(word):
    return [(word >> 14 * channel & 0x3FFF ^ 0x2000) - 0x2000 for channel in range(6)]
