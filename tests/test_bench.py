# amaranth: UnusedElaboratable=no
"""The bench passes what is right, and fails what is wrong or missing."""

import numpy as np
import pytest
from amaranth import Module, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from linerelay.golden.page import Page, Register
from linerelay.golden.stage import Delay, TickDelay, Ticks
from linerelay.hdl.stage import WRITE, page_layout, registered, tick
from tests.bench import Case, check_stage, run_cocotb

PAGE = Page("toy", 0, (Register("offsets", 9, "added to the samples", signed=True, count=2),))
NOTE = data.StructLayout({"small": signed(5), "wide": 40})


class Toy(wiring.Component):
    strobe: In(1)
    settings: In(page_layout(PAGE))
    write: In(WRITE)
    samples: In(data.ArrayLayout(signed(14), 2))
    note: In(tick(NOTE))
    sums: Out(data.ArrayLayout(signed(16), 2))
    echo: Out(tick(NOTE))

    def elaborate(self, platform):
        m = Module()
        written = Signal(8)
        with m.If(self.write.valid):
            m.d.sync += written.eq(written + self.write.payload.data)
        for sample, offset, total in zip(self.samples, self.settings.offsets, self.sums, strict=True):
            value = sample + offset + written
            for level in range(3):
                value = registered(m, value, f"level{level}")
            with m.If(self.strobe):
                m.d.sync += total.eq(value)
        with m.If(self.strobe):
            m.d.sync += [self.echo.valid.eq(self.note.valid), self.echo.payload.eq(self.note.payload)]
        return m


def toy_case(length=300, offsets=(-200, 7)):
    random = np.random.default_rng(length)
    samples = random.integers(-8192, 8192, (length, 2))
    at = np.arange(2, length, 7)
    note = Ticks(at, np.stack([random.integers(-16, 16, len(at)), random.integers(0, 2**40, len(at))], 1), length)
    outputs = {"sums": Delay(1).process(samples + offsets + 12), "echo": TickDelay(1).process(note)}
    return Case({"samples": samples, "note": note}, outputs, {"offsets": offsets}, [(0, 5), (1, 7)])


def test_a_right_stage_passes_each_case_from_reset():
    check_stage(Toy(), [toy_case(), toy_case(59, (255, -256)), toy_case(60)])


def test_a_wrong_word_is_named():
    case = toy_case()
    case.outputs["sums"][299, 1] += 1
    words = case.outputs["echo"].words.copy()
    words[1, 1] ^= 1 << 39
    case.outputs["echo"] = case.outputs["echo"].carrying(words)
    with pytest.raises(pytest.fail.Exception, match=r"(?s)echo.payload.wide at sample 10 .*sums\[1\] at sample 299 "):
        check_stage(Toy(), [toy_case(), case])


def test_an_output_without_an_expectation_fails():
    case = toy_case()
    del case.outputs["echo"]
    with pytest.raises(AssertionError, match="nothing is given for the output"):
        check_stage(Toy(), [case])


def test_a_module_without_a_test_fails(tmp_path):
    (tmp_path / "empty.py").write_text("")
    with pytest.raises(pytest.fail.Exception, match="no cocotb test ran"):
        run_cocotb(Toy(), tmp_path / "empty.py")
