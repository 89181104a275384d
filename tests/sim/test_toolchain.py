"""The cache, as the processes of a user meet it."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from linerelay.golden.errors import ToolError
from linerelay.sim.toolchain import cache_folder, cached_verilog, compile_model
from linerelay.sim.toolchain.cache import cached
from linerelay.sim.toolchain.model import result_name
from tests.bench import check_stage
from tests.test_bench import Toy, toy_case

HARNESS = """
#include "Vtop.h"
extern "C" int answer() { VerilatedContext context; Vtop top{&context}; top.eval(); return top.out_word; }
"""
PROGRAM = """
import sys
from pathlib import Path
from linerelay.sim.toolchain import load_model

def make():
    from amaranth import Module
    from amaranth.lib.wiring import Component, Out, Signature

    class Constant(Component):
        out: Out(Signature({"word": Out(8)}))

        def elaborate(self, platform):
            m = Module()
            m.d.comb += self.out.word.eq(int(Path("source.txt").read_text()) + int(sys.argv[1]))
            return m

    return Constant()

model = load_model(make, Path("harness.cpp"), sources=[Path("source.txt")], parameters=sys.argv[1])
print(model.answer(), "built" if "amaranth" in sys.modules else "cached")
"""


def start(folder, source=None, parameter=0, **environment):
    if source is not None:
        (folder / "source.txt").write_text(source)
        (folder / "harness.cpp").write_text(HARNESS)
    environment = os.environ | {"LINERELAY_CACHE": str(folder / "cache"), **environment}
    command = [sys.executable, "-c", PROGRAM, str(parameter)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    return subprocess.Popen(command, cwd=folder, env=environment, text=True, **pipes)


def said(process):
    return process.communicate()[0].strip()


def test_two_processes_build_once_and_a_change_builds_again(tmp_path):
    # Verilator's own library is most of a first build, so borrow it if another test has left it.
    for runtime in cache_folder().glob("runtime-*"):
        shutil.copytree(runtime, tmp_path / "cache" / runtime.name)
    pair = [start(tmp_path, "7"), start(tmp_path)]
    assert sorted(map(said, pair)) == ["7 built", "7 cached"]
    assert said(start(tmp_path, "7")) == "7 cached"
    assert said(start(tmp_path, "8")) == "8 built"
    assert said(start(tmp_path, "7", parameter=1)) == "8 built"
    assert len(list(tmp_path.glob("cache/model-*"))) == 2
    assert not any(str(tmp_path) in file.read_text() or ".py" in file.read_text() for file in tmp_path.rglob("top.v"))


def test_verilog_is_not_cached_for_a_module_that_was_edited_while_python_ran(tmp_path, monkeypatch):
    monkeypatch.setenv("LINERELAY_CACHE", str(tmp_path))
    (tmp_path / "edited.py").touch()
    assert "module top" in cached_verilog(Toy, [tmp_path / "edited.py"])
    assert not list(tmp_path.glob("verilog-*"))


def test_a_killed_build_leaves_no_result_and_no_lock(tmp_path, monkeypatch):
    monkeypatch.setenv("LINERELAY_CACHE", str(tmp_path))
    program = """
import time
from pathlib import Path
from linerelay.sim.toolchain.cache import cached
from linerelay.sim.toolchain.model import result_name
cached("thing", ["key"], lambda folder: [(folder / "half").touch(), print(flush=True), time.sleep(60)], None)
"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        process.kill()
    assert len(list(tmp_path.rglob("half"))) == 1
    folder = cached("thing", ["key"], lambda folder: (folder / "whole").touch(), None)
    assert (folder / "whole").exists() and not list(tmp_path.rglob("half"))


def test_a_new_build_clears_out_what_is_long_unused_and_nothing_else(tmp_path, monkeypatch):
    monkeypatch.setenv("LINERELAY_CACHE", str(tmp_path))

    def entry(key, days=0):
        folder = cached("thing", [key], lambda new: (new / "data").write_bytes(bytes(1000)), None)
        if days:
            os.utime(folder, (time.time() - days * 86_400,) * 2)
        return folder

    (tmp_path / "mine").mkdir()
    os.utime(tmp_path / "mine", (0, 0))
    today, week, fortnight, revived = entry("a", 0.5), entry("b", 7), entry("c", 14), entry("d", 31)
    entry("d")
    old = entry("e", 31)
    entry("f")
    assert [folder.exists() for folder in (today, week, fortnight, revived, old)] == [True, True, True, True, False]
    monkeypatch.setattr("linerelay.sim.toolchain.cache.MOST_BYTES", 5000)
    entry("g")
    assert (week.exists(), fortnight.exists()) == (True, False)
    monkeypatch.setattr("linerelay.sim.toolchain.cache.MOST_BYTES", 0)
    entry("h")
    assert (today.exists(), week.exists(), (tmp_path / "mine").exists()) == (True, False, True)


def test_a_failure_names_its_cause(tmp_path, monkeypatch):
    harness = tmp_path / "harness.cpp"
    harness.write_text(HARNESS)
    with pytest.raises(ToolError, match=r"(?s)Verilator failed.*syntax error"):
        compile_model({"top.v": "module top(;"}, harness)
    with pytest.raises(ToolError, match=r"(?s)C\+\+ compiler failed.*out_word"):
        compile_model({"top.v": "module top(); endmodule"}, harness, optimization=0)
    monkeypatch.setenv("LINERELAY_CACHE", str(harness / "cache"))
    with pytest.raises(ToolError, match="set LINERELAY_CACHE"):
        compile_model({"top.v": ""}, harness)
    monkeypatch.setenv("LINERELAY_CXX", str(tmp_path / "absent"))
    with pytest.raises(ToolError, match="not a program"):
        compile_model({"top.v": ""}, harness)


@pytest.mark.parametrize(("found", "says"), [("", "no Verilator"), ("Verilator 5.006 2023-01-22", "5.006 is too old")])
def test_without_a_simulator_replay_offers_the_fixed_engine(tmp_path, found, says):
    if found:
        (tmp_path / "verilator").write_text(f"#!/bin/sh\necho {found}\n")
        (tmp_path / "verilator").chmod(0o755)
    code = "import sys; sys.modules['verilator'] = None; from linerelay.host.cli import main; main()"
    stored = Path(__file__).parents[1] / "release" / "0.1.0"
    command = [sys.executable, "-c", code, "replay", stored / "local.cfg", "--settings", stored / "line.toml"]
    done = subprocess.run(command, env=os.environ | {"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert done.returncode == 2 and says in done.stderr and "--engine fixed" in done.stderr


def test_on_windows_the_result_has_an_ending(monkeypatch):
    monkeypatch.setattr("sys.platform", "win32")
    assert (result_name(is_library=True), result_name(is_library=False)) == ("model.dll", "model.exe")


@pytest.mark.slow
def test_zig_stands_in_where_there_is_no_compiler_make_or_perl(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("LINERELAY_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("LINERELAY_CXX", raising=False)
    assert said(start(tmp_path, "7")) == "7 built"
    check_stage(Toy(), [toy_case()])
