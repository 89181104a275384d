import pytest
from amaranth import Module, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory

from linerelay.golden.errors import InputError, ToolError
from linerelay.hdl.stage import WRITE
from linerelay.host.device import synthesis


class Known(wiring.Component):
    """One multiplier into 36 registers, one block RAM, and five gates."""

    def __init__(self):
        inputs = {"a": signed(18), "b": signed(18), "address": 10, "store": 1}
        outputs = {"product": signed(36), "word": 18, "both": 5}
        super().__init__(
            {name: wiring.In(shape) for name, shape in inputs.items()}
            | {name: wiring.Out(shape) for name, shape in outputs.items()}
            | {"write": wiring.In(WRITE)}
        )

    def elaborate(self, platform):
        m = Module()
        m.submodules.memory = memory = Memory(shape=18, depth=1024, init=[])
        write, read = memory.write_port(), memory.read_port()
        m.d.comb += [write.addr.eq(self.address), write.data.eq(self.a), write.en.eq(self.store)]
        m.d.comb += [read.addr.eq(self.b), self.word.eq(read.data), self.both.eq(self.a & self.b)]
        m.d.sync += self.product.eq(self.a * self.b)
        return m


@pytest.mark.extended
@pytest.mark.parametrize("family", ["ecp5", "xc7"])
def test_a_known_circuit_is_counted(family):
    cost = synthesis.synthesize(Known(), family)
    assert (cost.dsp, cost.bram) == (1, 1)
    assert 5 <= cost.lut < 60
    assert family == "xc7" or 36 <= cost.ff < 90


def test_an_unknown_family_or_a_missing_tool_says_what_to_do():
    with pytest.raises(InputError, match="choose one of ecp5, xc7"):
        synthesis.synthesize(None, "cyclone")
    with pytest.raises(ToolError, match=r"pip install '\.\[fpga\]'"):
        synthesis.require("yowasp_absent")
