"""Proofs by induction, with Yosys's own solver."""

import tempfile
from pathlib import Path

from amaranth import Value
from amaranth.back import rtlil

from linerelay.host.synthesis import run_tool


def prove(design, inputs, depth=20):
    """Whether every `Assert` of `design` holds on every clock, for any `inputs` and reset that keep its `Assume`s.

    False means that a run from power-up breaks one. If neither can be shown in `depth` clocks, the calling test fails:
    assert more about the state, so that the induction has something to stand on. Memories become registers.
    """
    __tracebackhide__ = True
    script = (
        "read_rtlil top.il; prep -flatten -top top; memory_map; async2sync; chformal -cover -remove; chformal -lower; "
        "opt_clean; select -assert-min 1 t:$assert; "
        f"sat -tempinduct -prove-asserts -set-assumes -set-init-zero -maxsteps {depth}"
    )
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "top.il").write_text(rtlil.convert(design, ports=[Value.cast(signal) for signal in inputs]))
        run_tool("yosys", ["-q", "-l", "log", "-p", script], folder)
        log = (folder / "log").read_text()
    if "Induction step proven: SUCCESS!" in log:
        return True
    assert "model found for base case: FAIL!" in log, f"neither proved nor refuted in {depth} clocks"
    return False
