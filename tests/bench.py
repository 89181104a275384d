"""cocotb benches from pytest: `run_cocotb` for any design, and `check_stage` for a stage against its golden twin."""

import os
import pickle
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import cocotb_tools.config
import find_libpython
import numpy as np
import pytest

from linerelay.sim.toolchain import compile_model, to_verilog
from tests.bench_script import Script

ROOT = Path(__file__).parents[1]


@dataclass
class Case:
    """One run from reset. `inputs` and `outputs` give an array or `Ticks` for each port, by name."""

    inputs: dict
    outputs: dict
    settings: dict | None = None
    writes: list = field(default_factory=list)
    name: str = ""


def bench_data():
    """In a cocotb test: the `data` that was given to `run_cocotb`."""
    return pickle.loads(Path(os.environ["BENCH_DATA"]).read_bytes())


def run_cocotb(design, module, data=None, *, top="top", test=None, optimization=0, timeout_s=900):
    """Run the cocotb tests of `module`, a dotted name or a file, or only the one named `test`. Returns their output.

    `design` is a component, a list of Verilog files, or {file name: text}. Unless there is a test and all pass, the
    calling test fails.
    """
    __tracebackhide__ = True
    if hasattr(design, "signature"):
        design = {"top.v": to_verilog(design, top)}
    elif not isinstance(design, dict):
        design = {Path(file).name: Path(file).read_text() for file in design}
    libraries = cocotb_tools.config.libs_dir
    program = compile_model(
        {"public.vlt": f'`verilator_config\npublic_flat_rw -module "{top}" -var "*"\n', **design},
        cocotb_tools.config.share_dir / "lib" / "verilator" / "verilator.cpp",
        top=top,
        vpi=True,
        optimization=optimization,
        link_flags=["-rdynamic", f"-Wl,-rpath,{libraries}", f"-L{libraries}", "-lcocotbvpi_verilator"],
    )
    search = [str(ROOT), *sys.path]
    if str(module).endswith(".py"):
        search, module = [*search, str(Path(module).resolve().parent)], Path(module).stem
    libpython = find_libpython.find_libpython()
    assert libpython, "cocotb needs a Python that has a shared library (libpython)"
    with tempfile.TemporaryDirectory() as scratch:
        results, given = Path(scratch, "results.xml"), Path(scratch, "data.pickle")
        given.write_bytes(pickle.dumps(data))
        environment = {
            "BENCH_DATA": str(given),
            "COCOTB_RANDOM_SEED": "1",
            "COCOTB_RESULTS_FILE": str(results),
            "COCOTB_REWRITE_ASSERTION_FILES": "",
            "COCOTB_TEST_MODULES": module,
            "COCOTB_TOPLEVEL": top,
            "COCOTB_TRUST_INERTIAL_WRITES": "1",
            "GPI_LOG_LEVEL": "WARNING",
            "GPI_USERS": f"{libpython};{cocotb_tools.config.pygpi_entry_point()}",
            "PYGPI_PYTHON_BIN": sys.executable,
            "PYTHONPATH": os.pathsep.join(search),
            "TOPLEVEL_LANG": "verilog",
            **({"COCOTB_TEST_FILTER": rf"\.{test}$"} if test else {}),
        }
        done = subprocess.run(
            [program], cwd=scratch, env=os.environ | environment, capture_output=True, text=True, timeout=timeout_s
        )
        tests = list(ElementTree.parse(results).iter("testcase")) if results.exists() else []
    output = done.stdout + done.stderr
    if not tests:
        pytest.fail(f"no cocotb test ran from {module}:\n{output[-4000:]}", pytrace=False)
    if done.returncode or any(part.tag in ("failure", "error", "skipped") for ran in tests for part in ran):
        pytest.fail(f"a cocotb test in {module} did not pass:\n{output[-4000:]}", pytrace=False)
    return output


def check_stage(component, cases, *, held=(), seed=0):
    """Assert that every output word of a stage equals the golden model's, at every strobe of every case.

    An input tick's payload is noise while it is not valid, unless its port is named in `held`.
    """
    __tracebackhide__ = True
    script, random = Script(component), np.random.default_rng(seed)
    cases = [Case(**case) if isinstance(case, dict) else case for case in cases]
    assert cases, "there is no case to check"
    runs = [script.run(case, case.name or f"case {number}", held, random) for number, case in enumerate(cases)]
    files = {"top.v": to_verilog(component), "player.sv": script.player()}
    run_cocotb(files, "tests.bench_player", runs, top="player", optimization=1)
