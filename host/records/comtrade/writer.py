"""Writes a record, a block at a time."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.typing import NDArray

from ....golden.errors import InputError
from ...files.outputs import Outputs
from ...files.text import AnyPath, printable
from .header import FORMATS
from .rows import row_type
from .stamps import format_stamp

Block = tuple[NDArray[Any], NDArray[Any] | None]

_TOP_CODE = {"ascii": 99_998, "binary": 2**15 - 1, "binary32": 2**31 - 1}
_BLOCK_ROWS = 1 << 15


@dataclass(frozen=True)
class Signal:
    """An analog channel to write, in primary values. `peak` is the largest magnitude that integer formats keep."""

    id: str
    unit: str
    phase: str = ""
    peak: float | None = None


RELAY_SIGNALS = tuple(Signal(kind + phase, unit, phase) for kind, unit in ("VV", "IA") for phase in "ABC")


def _field(text: str) -> str:
    """The format has no quoting, so a name can hold neither a comma nor a `.cff` section mark."""
    return printable(text.replace(",", ";").replace("---", "-"))


def _gains(signals: Sequence[Signal], samples: object, data_format: str) -> NDArray[np.float64]:
    if data_format == "float32":
        return np.ones(len(signals))
    peaks = []
    for column, signal in enumerate(signals):
        peak = signal.peak
        if peak is None:
            if not isinstance(samples, np.ndarray):
                raise InputError(f"signal {signal.id}: give its peak, to write blocks as {data_format}")
            values = np.abs(samples[:, column].astype(float))
            peak = float(values.max(initial=0, where=np.isfinite(values)))
        peaks.append(peak if peak > 1e-30 else 1.0)
    # One per cent to spare keeps every waveform clear of the code that marks a missing value.
    return np.array([float(f"{1.01 * peak / _TOP_CODE[data_format]:.6e}") for peak in peaks])


def _small_blocks(blocks: Iterable[Block], analog: int, digital: int) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
    for values, given in blocks:
        states = np.zeros((len(values), 0), bool) if given is None else np.asarray(given, bool)
        if values.shape[1:] != (analog,) or states.shape != (len(values), digital):
            raise InputError(
                f"samples of shape {values.shape} and states of shape {states.shape} do not fit {analog} analog and "
                f"{digital} digital channels; give one row a sample and one column a channel"
            )
        for at in range(0, len(values), _BLOCK_ROWS):
            yield values[at : at + _BLOCK_ROWS], states[at : at + _BLOCK_ROWS]


def _write_rows(
    file: IO[bytes], blocks: Iterable[Block], gains: NDArray[Any], digital: int, data_format: str, ticks: float
) -> int:
    written = 0
    for values, states in _small_blocks(blocks, len(gains), digital):
        index = np.arange(written, written + len(values))
        stamps = np.rint(index * ticks).astype(np.int64) % 2**32
        if data_format != "float32":
            top = _TOP_CODE[data_format]
            missing = top + 1 if data_format == "ascii" else -top - 1
            values = np.where(np.isfinite(values), np.rint(values / gains).clip(-top, top), missing)
        if data_format == "ascii":
            table = np.column_stack([index + 1, stamps, values, states]).astype(np.int64)
            row = ",".join(["%d"] * table.shape[1]) + "\r\n"
            file.write((row * len(table) % tuple(table.ravel().tolist())).encode())
        else:
            rows = np.zeros(len(values), row_type(data_format, len(gains), digital))
            rows["number"], rows["stamp"], rows["analog"] = index + 1, stamps, values
            bits = np.packbits(states, axis=1, bitorder="little")
            rows["digital"][:, : bits.shape[1]] = bits
            file.write(rows.tobytes())
        written += len(values)
    return written


def write_record(
    path: AnyPath,
    signals: Sequence[Signal],
    samples: NDArray[Any] | Iterable[Block],
    rate_hz: float,
    *,
    digital: Sequence[str] = (),
    states: NDArray[Any] | None = None,
    frequency_hz: float = 50,
    start_ns: int | None = None,
    trigger_ns: int | None = None,
    station: str = "",
    device: str = "linerelay",
    data_format: Literal["ascii", "binary", "binary32", "float32"] = "binary",
    revision: Literal[1991, 1999, 2013] | None = None,
    utc_offset_s: int = 0,
    clock_quality: str = "F",
    inputs: Iterable[AnyPath] = (),
    outputs: Outputs | None = None,
) -> None:
    """Writes a `.cfg` with its `.dat`, or a `.cff`, whole or not at all.

    `samples` is an array with a column for each signal, beside `states` with one for each digital channel; or an
    iterable of such pairs. NaN is written as missing. The revision is 1999, which most viewers read, unless the
    format or a time with nanoseconds needs 2013. With `outputs`, the files appear when its others do.

    Revision 2013 also states the times' offset from UTC, and `clock_quality`: a hexadecimal digit, from "0" for a
    locked clock to "F" for one that cannot be relied on.
    """
    path = Path(path)
    combined = path.suffix.lower() == ".cff"
    if not combined and path.suffix.lower() != ".cfg":
        raise InputError(f"{path}: a record's name should end in .cfg or .cff")
    if data_format not in FORMATS or not rate_hz > 0:
        raise InputError(f"{path}: give a positive sample rate, and a format out of {', '.join(FORMATS)}")
    if isinstance(samples, np.ndarray) and samples.shape[1:] != (len(signals),):
        raise InputError(f"{path}: samples of shape {samples.shape} need one column for each of {len(signals)} signals")
    start_ns = int(start_ns or 0)
    times_ns = (start_ns, start_ns if trigger_ns is None else int(trigger_ns))
    fine = any(time_ns % 1000 for time_ns in times_ns)
    year = revision or (2013 if fine or combined or data_format.endswith("32") else 1999)
    fine = fine and year == 2013
    # Stamps count microseconds, or sample periods where those are shorter.
    tick_us = 1.0 if year == 1991 else min(1.0, 1e6 / rate_hz)
    gains = _gains(signals, samples, data_format)
    blocks = [(samples, states)] if isinstance(samples, np.ndarray) else samples

    def header(count: int) -> bytes:
        if not count:
            raise InputError(f"{path}: there are no samples to write")
        old, top = year == 1991, _TOP_CODE.get(data_format, "3.4e38")
        lines = [
            f"{_field(station)},{_field(device)}" + ("" if old else f",{year}"),
            f"{len(signals) + len(digital)},{len(signals)}A,{len(digital)}D",
        ]
        for n, (signal, gain) in enumerate(zip(signals, gains, strict=True), 1):
            names = f"{_field(signal.id)},{_field(signal.phase)},,{_field(signal.unit)}"
            lines.append(f"{n},{names},{gain:.7g},0,0,-{top},{top}" + ("" if old else ",1,1,P"))
        lines += [f"{n},{_field(name)},{'' if old else ',,'}0" for n, name in enumerate(digital, 1)]
        lines += [f"{frequency_hz:g}", "1", f"{rate_hz:.15g},{count}"]
        date = "%m/%d/%y" if old else "%d/%m/%Y"
        lines += [format_stamp(time_ns, f"{date},%H:%M:%S", 9 if fine else 6) for time_ns in times_ns]
        lines += [data_format.upper(), *([] if old else [f"{tick_us * (1000 if fine else 1):.15g}"])]
        hours, minutes = divmod(abs(utc_offset_s) // 60, 60)
        zone = f"{'-' * (utc_offset_s < 0)}{hours}" + f"h{minutes:02}" * (minutes > 0)
        # The 3 says that nothing is known of leap seconds.
        lines += [f"{zone},{zone}", f"{clock_quality},3"] if year == 2013 else []
        return "".join(f"{line}\r\n" for line in lines).encode()

    with Outputs(inputs) if outputs is None else nullcontext(outputs) as out:
        file = out.open(path)
        beside = path.with_suffix(".DAT" if path.suffix.isupper() else ".dat")
        with tempfile.TemporaryFile() if combined else out.open(beside) as data:
            text = header(_write_rows(data, blocks, gains, len(digital), data_format, 1e6 / rate_hz / tick_us))
            if not combined:
                file.write(text)
                return
            size = "" if data_format == "ascii" else f": {data.tell()}"
            marks = "".join(
                f"--- file type: {kind} ---\r\n" for kind in ("INF", "HDR", f"DAT {data_format.upper()}{size}")
            )
            file.write(b"--- file type: CFG ---\r\n" + text + marks.encode())
            data.seek(0)
            shutil.copyfileobj(data, file)
