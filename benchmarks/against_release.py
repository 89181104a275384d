"""The whole `replay --remote` command on one second of record, beside release 0.1.0's.

    python benchmarks/against_release.py [--release PATH/TO/linerelay] [--runs N]

Without `--release`, that commit is installed from this repository's history into a scratch environment. Both commands
play the same records, in turn, once each has compiled what it needs. The least wall time of the runs counts.
CPU time is shown too: `rtl` gives each end a thread, so its wall time needs two idle cores.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
import venv
from pathlib import Path

import numpy as np

import linerelay
from linerelay.sim import scenarios
from linerelay.sim.grid import override

RELEASE = "6880e08"
ROOT = Path(__file__).parents[1]
LENGTHS_KM = (100, 10)
BARS = {"rtl": 2, "fixed": 5}
"""How many times as fast as the release each engine must be."""


def install_release(folder: Path) -> Path:
    source, programs = folder / "source", folder / "venv" / "bin"
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "--quiet", RELEASE], check=True)
    venv.create(programs.parent, with_pip=True)
    subprocess.run([programs / "pip", "install", "--quiet", "-c", source / "requirements.lock", source], check=True)
    return programs / "linerelay"


def make(folder: Path, length_km: int, duration_s: float) -> None:
    """The example's line, cut to this length, with load until a fault 60 ms before the end."""
    example = scenarios.load("example")
    line, share = example.line, length_km / example.line.length_km
    changes = {
        "duration_s": duration_s,
        "line.length_km": length_km,
        "line.z1_ohm": [part * share for part in line.z1_ohm],
        "line.z0_ohm": [part * share for part in line.z0_ohm],
        "events.0.distance_km": 0.4 * length_km,
        "events.0.at_s": duration_s - 0.06,
    }
    linerelay.simulate(override(example, changes), folder)
    # The settings hold only the line, so that every version can read them.
    constants = {name: changes[f"line.{name}"] for name in ("length_km", "z1_ohm", "z0_ohm")}
    constants |= {"voltage_kv": line.voltage_kv, "frequency_hz": line.frequency_hz}
    (folder / "line.toml").write_text("[line]\n" + "".join(f"{name} = {value}\n" for name, value in constants.items()))


def times_s(command: list[str], folder: Path, engine: str) -> tuple[float, float]:
    """Wall time and CPU time."""
    words = ["replay", "local.cfg", "--remote", "remote.cfg", "--settings", "line.toml", "--engine", engine, "--json"]
    start, before = time.perf_counter(), sum(os.times()[2:4])
    done = subprocess.run([*command, *words], cwd=folder, stdout=subprocess.PIPE, check=True)
    elapsed_s = time.perf_counter() - start
    if not json.loads(done.stdout)["trip"]:
        sys.exit(f"{' '.join(command)} did not trip on {engine}")
    return elapsed_s, sum(os.times()[2:4]) - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--release", type=Path, help="the linerelay command of release 0.1.0")
    parser.add_argument("--runs", type=int, default=1)
    options, short = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        # Both keep their bytecode, as an installed package does.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ["PYTHONPYCACHEPREFIX"] = str(scratch / "bytecode")
        release = options.release.absolute() if options.release else install_release(scratch)
        commands = [str(release)], [sys.executable, "-m", "linerelay"]
        make(scratch / "warm", LENGTHS_KM[0], 0.12)
        for engine in BARS:
            for command in commands:
                times_s(command, scratch / "warm", engine)
        print(f"{'':22}{'0.1.0, s':>10}{'now, s':>10}{'ratio':>8}{'bar':>6}")
        for length_km in LENGTHS_KM:
            make(folder := scratch / str(length_km), length_km, 1.0)
            for engine, bar in BARS.items():
                runs = [[times_s(command, folder, engine) for command in commands] for _ in range(options.runs)]
                for clock, (then_s, now_s) in zip(("wall", "CPU"), np.min(runs, axis=0).T, strict=True):
                    label, its_bar = f"{length_km} km, {engine}, {clock}", bar if clock == "wall" else ""
                    print(f"{label:22}{then_s:10.2f}{now_s:10.2f}{then_s / now_s:8.1f}{its_bar:6}", flush=True)
                    if its_bar and then_s < bar * now_s:
                        short.append(label)
    if short:
        sys.exit(f"under the bar: {'; '.join(short)}")


if __name__ == "__main__":
    main()
