"""Verilog and a C++ harness to a shared library or a program."""

import ctypes
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ...golden.errors import ToolError
from .cache import cached, contents
from .tools import Compiler, Verilator, find_compiler, find_verilator, run
from .verilog import cached_verilog

# Amaranth gives every register a first value, so there is no X to model.
_VERILATOR_FLAGS = (
    *("--cc", "--prefix", "Vtop", "--Mdir", ".", "-O3", "--x-assign", "fast", "--x-initial", "0", "--no-timing"),
    *("--timescale", "1ns/1ns", "-Wno-fatal", "-Wno-lint", "-Wno-style", "--quiet"),
)
# Hidden symbols keep two models in one process apart. Zig adds debugging data and checks unless it is told not to.
_CXX_FLAGS = ("-std=c++17", "-w", "-g0", "-fPIC", "-fvisibility=hidden", "-fno-sanitize=undefined", "-pthread")


def load_model(
    make: Callable[[], Any],
    harness: Path,
    *,
    sources: Iterable[Path],
    parameters: object = None,
    defines: Mapping[str, object] = {},
    trace: bool = False,
) -> ctypes.CDLL:
    """The component that `make` returns, compiled with `harness`. See `cached_verilog` and `compile_model`."""
    files = {"top.v": cached_verilog(make, sources, parameters)}
    return load_library(compile_model(files, harness, defines=defines, trace=trace))


def load_library(path: Path) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise ToolError(f"cannot load the compiled gateware: {error}; delete {path.parent} to rebuild it") from error


def compile_model(
    files: Mapping[str, str],
    harness: Path,
    *,
    top: str = "top",
    defines: Mapping[str, object] = {},
    trace: bool = False,
    vpi: bool = False,
    optimization: int = 2,
    verilator_flags: Sequence[str] = (),
    link_flags: Sequence[str] = ("-shared",),
) -> Path:
    """Compile Verilator's input `files`, given as name and text, and return the path of the result.

    The harness includes "Vtop.h", and its `extern "C"` functions are exported. With `trace`, VM_TRACE is 1 and it can
    use "verilated_vcd_c.h". Without `-shared` in `link_flags`, it has a `main` and the result is a program.
    """
    compiler, verilator = find_compiler(), find_verilator()
    result = result_name("-shared" in link_flags)
    verilating = [*_VERILATOR_FLAGS, "--top-module", top, *["--trace-vcd"] * trace, *["--vpi"] * vpi, *verilator_flags]
    macros = [f"-D{name}={value}" for name, value in {"VM_TRACE": int(trace), **defines}.items()]
    settings = verilating, macros, optimization, link_flags, compiler.identity, verilator.identity
    key: list[bytes | str] = [*contents([Path(__file__), harness]), *files, *files.values(), repr(settings)]
    parts = ["verilated", "verilated_threads", *["verilated_vcd_c"] * trace, *["verilated_vpi"] * vpi]

    def build(folder: Path) -> None:
        with tempfile.TemporaryDirectory(dir=folder) as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
            work = Path(scratch)
            runtime = [pool.submit(_runtime_object, compiler, verilator, part) for part in parts]
            for name, text in files.items():
                (work / name).write_text(text, encoding="utf-8")
            run("Verilator", [verilator.program, *verilating, *files], work, verilator.environment)
            (work / "harness.cpp").write_bytes(harness.read_bytes())
            units = [
                pool.submit(_compile, compiler, verilator, unit, work, [f"-O{level}", *macros])
                for unit, level in _write_units(work, optimization)
            ]
            objects = [job.result() for job in units + runtime]
            run("the linker", [*compiler.command, *objects, "-pthread", *link_flags, "-o", folder / result], work)

    return cached("model", key, build, "Compiling the gateware") / result


def result_name(is_library: bool) -> str:
    """Windows loads a library, and its linkers write a program, only under a name with the right ending."""
    if sys.platform == "win32":
        return "model.dll" if is_library else "model.exe"
    return "model"


def _write_units(work: Path, optimization: int) -> list[tuple[Path, int]]:
    """Few large units, since Verilator's headers take longer to read than most of its files."""
    generated = sorted(file.name for file in work.glob("Vtop*.cpp"))
    once = [name for name in generated if optimization and name.endswith("__Slow.cpp")]
    often = [name for name in generated if name not in once]
    harness = '#pragma GCC visibility push(default)\n#include "harness.cpp"\n#pragma GCC visibility pop\n'
    units = []
    for stem, names, last, level in (("often", often, harness, optimization), ("once", once, "", 0)):
        if names:
            (work / f"{stem}.cpp").write_text("".join(f'#include "{name}"\n' for name in names) + last)
            units.append((work / f"{stem}.cpp", level))
    return units


def _compile(compiler: Compiler, verilator: Verilator, source: Path, folder: Path, flags: Sequence[str]) -> Path:
    include = verilator.root / "include"
    result = folder / f"{source.stem}.o"
    searched = [f"-I{path}" for path in (folder, include, include / "vltstd")]
    run("the C++ compiler", [*compiler.command, *_CXX_FLAGS, *flags, *searched, "-c", source, "-o", result], folder)
    return result


def _runtime_object(compiler: Compiler, verilator: Verilator, part: str) -> Path:
    """A part of Verilator's own library, which every model shares."""
    source = verilator.root / "include" / f"{part}.cpp"
    # cocotb's library looks for the VPI functions in the program that loads it.
    flags = ["-O1", "-fvisibility=default"] if part == "verilated_vpi" else ["-O1"]

    def build(folder: Path) -> None:
        _compile(compiler, verilator, source, folder, flags)

    key = [part, *_CXX_FLAGS, *flags, compiler.identity, verilator.identity]
    return cached("runtime", key, build, None) / f"{part}.o"
