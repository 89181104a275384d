"""SEL's compressed event report, `.cev`.

Lines are comma-separated, and each ends in four hex digits: the sum of its bytes before them. Pairs of lines give names
and values, which differ between models. Then come the channels' names, and a row for each sample: the analog values,
a `>` under `TRIG` at the trigger, and the digital bits in hex. Values are instantaneous, divided by the root of 2.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....golden.errors import InputError
from ...files.text import decode, printable
from ..comtrade import AnalogChannel, DigitalChannel, Record, limits
from ..comtrade.parts import Span
from ..comtrade.rows import text_blocks
from ..comtrade.stamps import parse_stamp
from ..comtrade.timeline import Floats, Timeline
from . import cells, labels
from .samples import keep

_HEADER_LINES = 100
_BLOCK_CELLS = 1 << 18
_CHECKSUM = re.compile(rb'(.*,)"([0-9A-Fa-f]{4})"\s*')
_NO_VALUE = (-99999, 99999)
# Phase and residual quantities turn with the grid. A frequency, a battery's voltage or a magnitude does not.
_WAVEFORM = re.compile(r"(?i)[IV](?!DC|[012]M|\w*MAG)\w*")


def is_cev(head: bytes) -> bool:
    return bool(re.search(r'(?m)^[\x02 ]*"?FID"?,', decode(head)))


class _Lines:
    """Each line's fields, less its checksum. Those that do not add up are counted."""

    def __init__(self, span: Span) -> None:
        self._span, self.number, self.wrong, self.first_wrong = span, 0, 0, 0

    def __iter__(self) -> Iterator[list[str]]:
        for block in text_blocks(self._span):
            for line in block.translate(None, b"\x02\x03").splitlines():
                self.number += 1
                if found := _CHECKSUM.fullmatch(line):
                    line = found[1][:-1]
                    if sum(found[1]) % 0x10000 != int(found[2], 16):
                        self.wrong, self.first_wrong = self.wrong + 1, self.first_wrong or self.number
                if line.strip():
                    yield cells.split(line.decode("latin-1"), ",")

    def error(self, message: str) -> InputError:
        return InputError(f"{self._span.name}, line {self.number}: {message}; fetch the event from the relay again")


def _header(lines: _Lines, rows: Iterator[list[str]]) -> tuple[dict[str, str], list[str]]:
    """The named values, and the line of the channels' names."""
    facts, names = dict[str, str](), None
    for row in rows:
        if "TRIG" in row[1:] and facts and names is None:
            return facts, row
        if names is not None:
            facts, names = dict(zip(names, row, strict=False)) | facts, None
        elif facts or row[0] == "FID":
            names = row
        if lines.number > _HEADER_LINES:
            break
    raise lines.error("no line of channels with TRIG has come")


def _number(facts: dict[str, str], key: str) -> float:
    try:
        return float(facts.get(key, ""))
    except ValueError:
        return math.nan


def _analog(names: Sequence[str], is_primary: bool) -> Iterator[AnalogChannel]:
    for number, (name, unit, _) in enumerate(labels.split(names), 1):
        if _WAVEFORM.fullmatch(name):
            unit = unit or ("A" if name[0] in "Ii" else "V")
            yield AnalogChannel(number, name, unit=unit, gain=math.sqrt(2), is_primary=is_primary)
        else:
            yield AnalogChannel(number, name, unit=unit)


def _trigger_ns(facts: dict[str, str]) -> int | None:
    date = "{}/{}/{},{}:{}:{}".format(*(facts.get(key) for key in ("MONTH", "DAY", "YEAR", "HOUR", "MIN", "SEC")))
    second_ns, milliseconds = parse_stamp(date, month_first=True), _number(facts, "MSEC")
    return second_ns + round(milliseconds * 1e6) if second_ns is not None and 0 <= milliseconds < 1000 else None


def read(span: Span, path: Path) -> Record:
    lines = _Lines(span)
    rows = iter(lines)
    facts, names = _header(lines, rows)
    frequency_hz, per_cycle, width = _number(facts, "FREQ"), _number(facts, "SAM/CYC_A"), names.index("TRIG")
    if not (10 <= frequency_hz <= 100 and 1 <= per_cycle <= 1e5):
        raise lines.error("the summary above gives no FREQ and SAM/CYC_A, so the sample rate is unknown")
    bits = " ".join(names[width + 1 : width + 2]).split()[: limits.MAX_DIGITAL]
    named = [n for n, name in enumerate(bits) if name != "*"]
    triggers, warnings = list[int](), list[str]()

    def tables() -> Iterator[Floats]:
        block, states, dialect = list[Floats](), np.zeros(len(named), np.uint8), cells.Dialect(",", ".")
        for count, row in enumerate(rows):
            if row[0] in ("SETTINGS", "FID"):
                break
            try:
                values = np.array([count, *map(dialect.number, row[:width])])
                if ">" in row[width] and not triggers:
                    triggers.append(count)
                if word := "".join(row[width + 1 : width + 2]):
                    data = bytes.fromhex(word.ljust(2 * -(-max(len(bits), 4 * len(word)) // 8), "0"))
                    states = np.unpackbits(np.frombuffer(data, np.uint8))[named]
            except (ValueError, IndexError):
                error = lines.error(f"should be {width} numbers, the trigger's mark, and bits in hex")
                if next(rows, None) is not None:
                    raise error from None
                break
            block.append(np.concatenate([values, states]))
            if len(block) * len(block[0]) > _BLOCK_CELLS:
                yield np.array(block)
                block = []
        yield np.array(block).reshape(-1, 1 + width + len(named))

    kept = replace(keep(span.name, tables(), width, len(named)), marks=_NO_VALUE)
    if not kept.count:
        raise lines.error("no samples have come")
    if kept.count < (declared := per_cycle * _number(facts, "NUM_OF_CYC")) - per_cycle:
        warnings.append(f"The record is cut short: it holds {kept.count:,} of the {declared:,.0f} samples it declares.")
    if lines.wrong:
        warnings.append(f"{lines.wrong} of its lines, from line {lines.first_wrong} on, do not match their checksums.")
    rate_hz, trigger_ns = per_cycle * frequency_hz, _trigger_ns(facts)
    return Record(
        span.name,
        tuple(_analog(names[:width], not facts.get("PRIM_VAL", "").upper().startswith("N"))),
        kept.count,
        Timeline.uniform(kept.count, rate_hz),
        kept,
        tuple(DigitalChannel(number, printable(bits[n])) for number, n in enumerate(named, 1)),
        station=printable(facts.get("SID", "")),
        device=printable(facts.get("FID", "").removeprefix("FID=")),
        data_format="cev",
        frequency_hz=frequency_hz,
        start_ns=trigger_ns - round(triggers[0] * 1e9 / rate_hz) if trigger_ns is not None and triggers else None,
        trigger_ns=trigger_ns,
        files=(path,),
        warnings=tuple(warnings),
    )
