"""Saves a board's records as COMTRADE, and its logs as tables."""

import csv
import io
import time
import zlib
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ....golden.board.recording import BINARY, UPTIME_SHIFT
from ....golden.decimator import LATENCY
from ....golden.errors import InputError
from ....golden.logs import log_fields
from ....golden.protection.selection import FAULT_TYPES
from ....golden.trip import RULES
from ...files import Outputs
from ...records.comtrade import RELAY_SIGNALS, write_record
from .client import Client
from .recall import Waveforms, read_slot, read_slots, read_waveforms
from .service import LogEntry, checked_design, take_logs

_SECOND_NS = 10**9
_WITHIN_10_S, _UNRELIABLE = "B", "F"
"""COMTRADE's codes for a clock. With good time the microsecond is the pulse's, but the second is the PC's."""


@dataclass(frozen=True)
class Fetched:
    """What `fetch` wrote.

    Members:
        records: for each trip, oldest first, this end's `.cfg` and the far end's. That is None if the link was down.
        events: the entries that were added to `events.csv`.
        lost: a log had to drop entries.

    >>> Fetched([(Path("fault.cfg"), None)], [], False).records[0][0].name
    'fault.cfg'
    """

    records: list[tuple[Path, Path | None]]
    events: list[LogEntry]
    lost: bool


def _states(waveforms: Waveforms) -> dict[str, NDArray[np.bool_]]:
    states = {name: waveforms[name] > 0 for name in (*BINARY, "link_healthy", "time_good")}
    kinds = [FAULT_TYPES[code] or "" for code in waveforms["fault_type"]]
    states |= {f"fault_{letter}": np.array([letter in kind for kind in kinds]) for letter in "ABCG"}
    states |= {f"by_{name}": waveforms["element"] == number for number, name in enumerate(RULES, 1)}
    # A row's time is its middle and its states are those of its end, so they go with the next, and none comes early.
    return {name: np.append(state[0], state[:-1]) for name, state in states.items()}


def _write(outputs: Outputs, folder: Path, waveforms: Waveforms, end_ns: int) -> tuple[Path, Path | None]:
    """A name follows from the record alone, so that fetching it again changes nothing."""
    slot, far, states = waveforms.slot, waveforms.far, _states(waveforms)
    kind = "replay" if slot.header["fed"] else "fault"
    name = f"{kind}-{slot.header['number'] + 1:03}-{zlib.crc32(waveforms.rows.astype('<i8').tobytes()):08x}"
    timed, row_ns = bool(waveforms["time_good"][-1]) and not slot.header["fed"], 1000 * slot.recording.row_us
    if timed:
        end_ns += (1000 * int(waveforms["microsecond"][-1]) - end_ns + _SECOND_NS // 2) % _SECOND_NS - _SECOND_NS // 2
    start_ns = end_ns // 1000 * 1000 - (len(far) - 1) * row_ns - row_ns // 2 - 1000 * LATENCY
    rises = np.flatnonzero(np.diff(states["trip"].astype(np.int8)) > 0) + 1
    trigger_ns = start_ns + row_ns * int(rises[0] if len(rises) else len(far) - 1)

    def write(path: Path, values: NDArray[np.float64], earlier_ns: int, digital: Sequence[str]) -> Path:
        if not path.exists():
            write_record(
                path,
                [replace(signal, peak=peak) for signal, peak in zip(RELAY_SIGNALS, slot.full_scales, strict=True)],
                values,
                _SECOND_NS / row_ns,
                digital=digital,
                states=np.column_stack([states[name] for name in digital]),
                frequency_hz=slot.frequency_hz,
                start_ns=start_ns - earlier_ns,
                trigger_ns=trigger_ns,
                station="far end" if earlier_ns else "this end",
                data_format="binary32",
                clock_quality=_WITHIN_10_S if timed else _UNRELIABLE,
                outputs=outputs,
            )
        return path

    local, linked = write(folder / f"{name}.cfg", waveforms.near, 0, list(states)), ~np.isnan(far[:, 0])
    if not linked.any():
        return local, None
    age_ns = 1000 * int(np.median(waveforms["link_age"][linked]))
    return local, write(folder / f"{name}_remote.cfg", far, age_ns, ["link_healthy"])


def _lines(rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _so_far(path: Path, columns: Sequence[str]) -> bytes:
    """The table that new entries are added to."""
    heading = _lines([columns])
    held = path.read_bytes() if path.is_file() else heading
    if held.splitlines()[:1] != heading.splitlines():
        raise InputError(f"{path}: is not a log of this relay's; move it, or give --out another folder")
    return held if held.endswith(b"\n") else held + b"\r\n"


def fetch(port: str, out: str | Path) -> Fetched:
    """Write each trip that the relay on `port` has recorded into the folder `out`, and move its logs there.

    The records stay on the board. The logs' entries are added to `events.csv`, `fronts.csv` and `phasors.csv`.
    """
    folder = Path(out)
    with closing(Client(port)) as client:
        design = checked_design(client)
        running, kept = read_slots(client)
        now_ns, records = time.time_ns(), []
        with Outputs() as outputs:
            for slot in kept:
                waveforms = read_waveforms(client, slot)
                # A new trip takes the oldest record's place, perhaps while that is read.
                if len(waveforms.rows) and read_slot(client, slot.place) == slot:
                    ago_us = (running.header["uptime"] - slot.header["uptime"]) % 2**32 << UPTIME_SHIFT
                    records.append(_write(outputs, folder, waveforms, now_ns - 1000 * ago_us))

        _, fronts, phasors = (["stamp", *(field.name for field in fields)] for fields in log_fields(design))
        events = ["time_s", "microsecond", "fault_type", "tripped_by", "states"]
        tables = {folder / "events.csv": events, folder / "fronts.csv": fronts, folder / "phasors.csv": phasors}
        with Outputs() as outputs:
            # Reading empties the logs, so all that can fail comes first.
            held = {path: _so_far(path, columns) for path, columns in tables.items()}
            for path in tables:
                outputs.reserve(path)
            taken = take_logs(client)
            entries = [(e.time_s, e.microsecond, e.fault_type, e.tripped_by, " ".join(e.states)) for e in taken.events]
            for path, rows in zip(
                tables, (entries, taken.logs.fronts.tolist(), taken.logs.phasors.tolist()), strict=True
            ):
                outputs.write(path, held[path] + _lines(rows))
    return Fetched(records, taken.events, taken.logs.lost)
