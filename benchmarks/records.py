"""How fast records are read and brought to 1 MHz, in processor time: `python benchmarks/records.py`."""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from linerelay.golden.settings import Settings
from linerelay.host.records.comtrade import Record, Signal, read_record, write_record
from linerelay.host.records.feed import prepare

LINE = {"length_km": 100, "voltage_kv": 220, "frequency_hz": 50, "z1_ohm": (3, 30), "z0_ohm": (25, 100)}
SETTINGS = Settings.model_validate({"line": LINE})
PEAKS = np.repeat([180e3, 800.0], 3)
SIGNALS = [
    Signal(name, "V" if name[0] == "V" else "A", peak=1.2 * peak)
    for name, peak in zip(("VA", "VB", "VC", "IA", "IB", "IC"), PEAKS, strict=True)
]
BLOCK = 1 << 16


def best_s(work: Callable[[], object], runs: int = 3) -> float:
    times = []
    for _ in range(runs):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def peak_mb() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> (20 if sys.platform == "darwin" else 10)


def load(samples: int, rate_hz: float) -> Iterator[tuple[NDArray[np.float64], None]]:
    for first in range(0, samples, BLOCK):
        turns = np.arange(first, min(first + BLOCK, samples))[:, None] * 50 / rate_hz - np.arange(6) / 3
        yield PEAKS * np.cos(2 * np.pi * turns), None


def play(record: Record) -> int:
    """All that a replay asks of a record. Gives the number of samples."""
    (stretch,) = prepare(record, SETTINGS).local.stretches
    for first in range(0, stretch.samples, BLOCK):
        stretch.read(first, min(BLOCK, stretch.samples - first))
    return stretch.samples


def against_comtrade(folder: Path) -> None:
    import comtrade

    for form in ("binary", "binary32", "float32", "ascii"):
        path = folder / f"{form}.cfg"
        write_record(path, SIGNALS, load(200_000, 1e6), 1e6, data_format=form)
        ours = best_s(lambda path=path: read_record(path).read())
        theirs = best_s(lambda path=path: comtrade.load(str(path)))
        print(f"{form:9} 200,000 rows: {ours * 1e3:6.1f} ms, {theirs / ours:5.1f} times as fast as comtrade")


def by_length(folder: Path) -> None:
    for seconds in (1, 10):
        write_record(folder / f"{seconds}.cfg", SIGNALS, load(seconds * 10**6, 1e6), 1e6)
    took = []
    for seconds in (1, 10):
        # A process of its own, so that the peak memory is this record's alone.
        words = subprocess.check_output([sys.executable, __file__, folder / f"{seconds}.cfg"], text=True).split()
        took.append(float(words[0]))
        print(f"{seconds:2} s at 1 MHz, opened, checked and fed: {took[-1]:.2f} s, {words[1]} MB at most")
    print(f"ten times the length takes {took[1] / took[0]:.1f} times as long")


def by_rate() -> None:
    for rate_hz in (4000, 50_000, 1e6, 1.5625e6, 5e6):
        samples = np.vstack([block for block, _ in load(int(rate_hz / 2), rate_hz)])
        (stretch,) = prepare(Record.from_arrays(samples, rate_hz), SETTINGS).local.stretches
        took = best_s(lambda stretch=stretch: [stretch.read(n * BLOCK, BLOCK).size for n in range(7)])
        print(f"from {rate_hz:9,.0f} Hz: {7 * BLOCK / took / 1e6:5.1f} million rows a second")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        took_s = best_s(lambda: play(read_record(sys.argv[1])), 5)
        print(took_s, peak_mb())
    else:
        with tempfile.TemporaryDirectory() as scratch:
            by_length(Path(scratch))
            against_comtrade(Path(scratch))
        by_rate()
