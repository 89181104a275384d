"""Time and memory for long tables and the other formats: `python benchmarks/tables.py`.

It needs 1.5 GB in the temporary folder. Times are processor time to open, check and feed a record at 1 MHz.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from records import PEAKS, peak_mb, play

from linerelay import read_record

PART = 10_000
"""Rows whose times differ only in their last four digits: half a cycle."""
HALF_CYCLE = PEAKS * np.cos(2 * np.pi * (np.arange(PART)[:, None] / (2 * PART) - np.arange(6) / 3))
NAMES = ("VA", "VB", "VC", "IA", "IB", "IC")


def write_table(path: Path, rows: int, separator: str = ",", point: str = ".") -> None:
    parts = [
        "".join(separator.join([f"@{n:04}", *(f"{v:.7g}" for v in row)]) + "\n" for n, row in enumerate(half))
        for half in (HALF_CYCLE, -HALF_CYCLE)
    ]
    with path.open("w") as file:
        file.write(separator.join(["time (s)", *NAMES]) + "\n")
        for n in range(rows // PART):
            file.write(parts[n % 2].replace("@", f"{n / 100:.2f}").replace(".", point))


def write_mat(path: Path, rows: int) -> None:
    """Version 4, a vector at a time."""
    with path.open("wb") as file:
        for column, name in enumerate(("t", *NAMES)):
            file.write(np.array([0, rows, 1, 0, len(name) + 1], "<i4").tobytes() + f"{name}\0".encode())
            for n in range(rows // PART):
                values = (-1) ** n * HALF_CYCLE[:, column - 1] if column else (n * PART + np.arange(PART)) / 1e6
                file.write(values.astype("<f8").tobytes())


FORMS: dict[str, Callable[[Path, int], None]] = {
    "commas": write_table,
    "decimal commas": lambda path, rows: write_table(path, rows, ";", ","),
    "MATLAB": write_mat,
}


def measured(path: Path, how: str) -> tuple[float, int]:
    """In a process of its own, so that the peak memory is this file's alone."""
    took_s, megabytes = subprocess.check_output([sys.executable, __file__, path, how], text=True).split()
    return float(took_s), int(megabytes)


def main(path: Path) -> None:
    for name, write in FORMS.items():
        took_s = []
        for rows in (10**6, 10**7):
            write(path, rows)
            seconds, megabytes = measured(path, "linerelay")
            took_s.append(seconds)
            print(
                f"{name:15}{rows:11,} rows, {path.stat().st_size >> 20:3} MB: {seconds:5.1f} s, {megabytes} MB at most"
            )
            if name == "commas" and rows == 10**6:
                print(f"{'':15}{seconds / measured(path, 'numpy')[0]:.1f} times what numpy.loadtxt takes to read it")
        print(f"{'':15}ten times the rows take {took_s[1] / took_s[0]:.1f} times as long")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        start_s = time.process_time()
        np.loadtxt(sys.argv[1], delimiter=",", skiprows=1) if sys.argv[2] == "numpy" else play(read_record(sys.argv[1]))
        print(time.process_time() - start_s, peak_mb())
    else:
        with tempfile.TemporaryDirectory() as scratch:
            main(Path(scratch, "record"))
