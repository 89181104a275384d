"""Time and peak memory of the whole `replay` command, on 1 MHz records: `python benchmarks/replay.py [--short]`."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

LENGTHS_S = (0.14, 1, 10)
PERIOD = 50_000
"""Three cycles of the example's 60 Hz, in samples: its load repeats after them."""
FAULT_SAMPLES = 140_000


class Cost(NamedTuple):
    wall_s: float
    processor_s: float
    peak_mb: float


def make(folder: Path, lengths_s: list[float]) -> None:
    """Steady load for as long as each needs, and then the example's fault."""
    import numpy as np

    import linerelay
    from linerelay.host.records.comtrade import RELAY_SIGNALS, write_record

    run = linerelay.simulate("example", folder)

    def blocks(samples: np.ndarray, before: int) -> Iterator[tuple[np.ndarray, None]]:
        periods, rest = divmod(before, PERIOD)
        yield samples[PERIOD - rest : PERIOD], None
        yield from [(samples[:PERIOD], None)] * periods
        yield samples[:FAULT_SAMPLES], None

    for end, samples in (("local", run.local), ("remote", run.remote)):
        peaks = np.abs(samples).max(axis=0)
        signals = [replace(signal, peak=peak) for signal, peak in zip(RELAY_SIGNALS, peaks, strict=True)]
        for length_s in lengths_s:
            before = round(length_s * 1e6) - FAULT_SAMPLES
            write_record(folder / f"{end}-{length_s:g}.cfg", signals, blocks(samples, before), 1e6, frequency_hz=60)


def measure(folder: Path, engine: str, *words: str) -> Cost:
    command = [sys.executable, "-m", "linerelay", "replay", *words, "--settings", "line.toml", "--engine", engine]
    start = time.perf_counter()
    with subprocess.Popen([*command, "--json"], cwd=folder, stdout=subprocess.PIPE) as process:
        printed = process.stdout.read() if process.stdout else b""
        _, status, usage = os.wait4(process.pid, 0)
    if status or not json.loads(printed)["trip"]:
        sys.exit(f"replay {' '.join(words)} did not trip")
    megabyte = 1 << (20 if sys.platform == "darwin" else 10)
    return Cost(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / megabyte)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--short", action="store_true", help="leave out the 10 s record")
    parser.add_argument("--engine", default="rtl")
    parser.add_argument("--make", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    lengths_s = list(LENGTHS_S[:-1] if options.short else LENGTHS_S)
    if options.make:
        make(options.make, lengths_s)
        return

    with tempfile.TemporaryDirectory() as scratch:
        # In a process of its own, because a child's peak memory starts from its parent's.
        subprocess.run([sys.executable, *sys.argv, "--make", scratch], check=True)
        folder, costs = Path(scratch), {}
        # The first run may have to compile the gateware.
        measure(folder, options.engine, "local-0.14.cfg")
        print(f"{'':38}{'wall, s':>9}{'CPU, s':>9}{'peak, MB':>10}")
        for length_s in lengths_s:
            kinds = {"one end": [], "with --report and --out": ["--report", "a.html", "--out", "a.cfg"]}
            if length_s < LENGTHS_S[-1]:
                kinds["both ends"] = ["--remote", f"remote-{length_s:g}.cfg"]
            for kind, words in kinds.items():
                runs = range(3 if length_s < 1 else 1)
                cost = min(measure(folder, options.engine, f"local-{length_s:g}.cfg", *words) for _ in runs)
                costs[length_s, kind] = cost
                label = f"{length_s:g} s, {kind}"
                print(f"{label:38}{cost.wall_s:9.2f}{cost.processor_s:9.2f}{cost.peak_mb:10.0f}", flush=True)
    if not options.short:
        long, short = costs[10, "one end"], costs[1, "one end"]
        print(f"10 s takes {long.wall_s / short.wall_s:.1f} times as long as 1 s, ", end="")
        print(f"and {long.processor_s / short.processor_s:.1f} times the processor time")


if __name__ == "__main__":
    main()
