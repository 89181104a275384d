from amaranth import Module
from amaranth.lib import wiring

from linerelay.hdl.board.converters import CONVERTERS
from linerelay.hdl.board.framing import Deframer, Framer
from linerelay.hdl.board.line_code import Link
from linerelay.hdl.board.pins import Button, Contacts, PulseInput
from linerelay.hdl.board.shell import CLOCK_MHZ
from linerelay.hdl.board.uart import Receiver
from tests.bench import run_cocotb

CLOCKS_MHZ = sorted({50, 60, CLOCK_MHZ, 100})


class SideBySide(wiring.Component):
    def __init__(self, parts):
        self._parts = parts
        super().__init__({name: wiring.Out(part.signature) for name, part in parts.items()})

    def elaborate(self, platform):
        m = Module()
        for name, part in self._parts.items():
            m.submodules[name] = part
            wiring.connect(m, part, wiring.flipped(getattr(self, name)))
        return m


def test_each_small_stage_equals_its_twin():
    parts = {"framer": Framer(), "deframer": Deframer(), "button": Button(3), "receiver": Receiver(8, 50 / 3)}
    parts["contacts"] = Contacts(2, 3)
    for mhz in CLOCKS_MHZ:
        parts |= {f"link{mhz}": Link(mhz), f"pulse{mhz}": PulseInput(mhz, latency_samples=2)}
        parts |= {f"{name}_{mhz}": kind(mhz, 8, mhz > 60, watch_us=8) for name, kind in CONVERTERS.items()}
    run_cocotb(SideBySide(parts), "tests.hdl.board.stages_bench", CLOCKS_MHZ)
