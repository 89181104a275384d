"""Opens a COMTRADE record."""

from pathlib import Path

from ...files.text import AnyPath
from .header import parse_header
from .parts import find_parts
from .rate import settle_rate
from .record import Record
from .rows import open_rows
from .timeline import read_timeline


def read_record(path: AnyPath) -> Record:
    """Opens a `.cfg`, a `.dat`, a `.cff` or a zip of them, or raises an `InputError` that names the cause."""
    parts = find_parts(Path(path))
    header = parse_header(parts.header, parts.header_name)
    rows = open_rows(parts.data, header)
    header, warnings = settle_rate(header, rows)
    declared = header.rates[-1][1] if header.rates else 0
    if rows.count < declared:
        warnings.append(f"The record is cut short: it holds {rows.count:,} of the {declared:,} samples it declares.")
    return Record(
        name=str(path),
        analog=header.analog,
        samples=rows.count,
        timeline=read_timeline(header, rows),
        _rows=rows,
        digital=header.digital,
        station=header.station,
        device=header.device,
        revision=header.revision,
        data_format=header.data_format,
        frequency_hz=header.frequency_hz,
        start_ns=header.start_ns,
        trigger_ns=header.trigger_ns,
        utc_offset_s=header.utc_offset_s,
        files=parts.files,
        warnings=tuple(warnings),
    )
