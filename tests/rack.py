"""`check_stage` for many stages from one compiled program, since compiling costs more than most benches do."""

import re
from functools import cached_property
from pathlib import Path

import numpy as np
import pytest

from linerelay import golden, hdl
from linerelay.sim.toolchain import cached_verilog
from tests.bench import run_cocotb
from tests.bench_script import Script

SELECT_BITS = 8


def unbuilt(component):
    """Only its ports are wanted, so Amaranth need not warn that it was never elaborated."""
    component._MustUse__used = True
    return component


class Rack:
    """`makers` gives, by name, a function that builds each stage. Only the stage under test gets the clock.

    `sources` are the test files that the gateware depends on.
    """

    def __init__(self, makers, sources):
        self.makers = makers
        self._sources = [Path(golden.__file__).parent, Path(hdl.__file__).parent, *map(Path, sources)]

    @cached_property
    def _scripts(self):
        return {name: Script(unbuilt(make())) for name, make in self.makers.items()}

    @cached_property
    def _files(self):
        files, slots, choices = {}, [], []
        widths = {"settings": 0, "rows": 0, "seen": 0}
        for index, (name, make) in enumerate(self.makers.items()):
            player = self._scripts[name].player()
            own = {port: int(re.search(rf"\[(\d+):0\] {port}", player)[1]) + 1 for port in widths}
            widths = {port: max(widths[port], own[port]) for port in widths}
            text = cached_verilog(make, self._sources, name, flat=True) + player
            files[f"slot{index}.sv"] = re.sub(r"\b(top|player)\b", rf"\g<1>{index}", text)
            slots.append(
                f"  wire [{own['seen'] - 1}:0] seen{index};\n"
                f"  player{index} slot{index}(clk && settings[{SELECT_BITS - 1}:0] == {index}, "
                f"settings[{SELECT_BITS} +: {own['settings']}], rows[0 +: {own['rows']}], "
                f"seen{index}, turns[{index}]);\n"
            )
            choices.append(f"      {index}: seen = seen{index};\n")
        files["rack.sv"] = f"""
module rack(input clk, input [{widths["settings"] + SELECT_BITS - 1}:0] settings, input [{widths["rows"] - 1}:0] rows,
            output reg [{widths["seen"] - 1}:0] seen, output reg turn);
  wire [{len(slots) - 1}:0] turns;
{"".join(slots)}
  always @(negedge clk) if (turn != |turns) begin
    case (settings[{SELECT_BITS - 1}:0])
{"".join(choices)}    endcase
    turn <= |turns;
  end
endmodule
"""
        return files

    def check(self, name, cases):
        """Assert that every output word of this stage equals the golden model's, at every strobe of every case."""
        __tracebackhide__ = True
        script, index, random = self._scripts[name], list(self.makers).index(name), np.random.default_rng(0)
        runs = [script.run(case, f"{name}, {case.name}", (), random) for case in cases]
        assert runs, "there is no case to check"
        runs = [run._replace(settings=run.settings << SELECT_BITS | index) for run in runs]
        run_cocotb(self._files, "tests.bench_player", runs, top="rack", optimization=1)


class Racks:
    """A rack for the `extended` benches and one for the rest, so that neither run compiles the other's gateware."""

    def __init__(self, makers, extended, sources):
        self._extended = set(extended)
        self._racks = {
            wanted: Rack({name: make for name, make in makers.items() if (name in self._extended) == wanted}, sources)
            for wanted in (False, True)
        }

    def parameters(self, names):
        return [pytest.param(name, marks=[pytest.mark.extended] * (name in self._extended)) for name in names]

    def check(self, name, cases):
        __tracebackhide__ = True
        self._racks[name in self._extended].check(name, cases)
