"""Proofs by induction, with Yosys's own solver."""

import tempfile
from pathlib import Path

from amaranth import Value
from amaranth.back import rtlil

from linerelay.host.device.synthesis import run_tool


def _solve(design, inputs, options):
    """Yosys's log. Registers that no `Assert` depends on are dropped first, since each slows the induction."""
    script = (
        "read_rtlil top.il; prep -flatten -top top; memory_map; async2sync; chformal -cover -remove; chformal -lower; "
        "splitcells; opt -fast; opt_clean -purge; select -assert-min 1 t:$assert; "
        f"sat -prove-asserts -set-assumes -set-init-zero {options}"
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "top.il").write_text(rtlil.convert(design, ports=[Value.cast(signal) for signal in inputs]))
        run_tool("yosys", ["-q", "-l", "log", "-p", script], folder)
        return (folder / "log").read_text()


def prove(design, inputs, depth=20):
    """Whether every `Assert` of `design` holds on every clock, for any `inputs` and reset that keep its `Assume`s.

    False means that a run from power-up breaks one. If neither can be shown in `depth` clocks, the calling test fails:
    assert more about the state, so that the induction has something to stand on. Memories become registers.
    """
    __tracebackhide__ = True
    log = _solve(design, inputs, f"-tempinduct -maxsteps {depth}")
    if "Induction step proven: SUCCESS!" in log:
        return True
    assert "model found for base case: FAIL!" in log, f"neither proved nor refuted in {depth} clocks"
    return False


def refute(design, inputs, clocks):
    """Whether a run of `clocks` from power-up breaks an `Assert`. Far quicker than `prove`, where that run is long."""
    return "model found: FAIL!" in _solve(design, inputs, f"-seq {clocks}")
