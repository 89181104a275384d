"""The `.cfg` part of a record."""

import math
import re
from dataclasses import dataclass

from ....golden.errors import InputError
from ...files.text import printable
from . import limits
from .stamps import has_nanoseconds, parse_stamp, parse_time_code

FORMATS = ("ascii", "binary", "binary32", "float32")


@dataclass(frozen=True)
class AnalogChannel:
    """A stored number `x` means `gain * x + offset`, in `unit`. `number` counts from 1, in the file's order."""

    number: int
    id: str
    phase: str = ""
    circuit: str = ""
    unit: str = ""
    gain: float = 1.0
    offset: float = 0.0
    skew_s: float = 0.0
    # Of the instrument transformer, primary over secondary; None where the record states none, or 1.
    ratio: float | None = None
    # None where the record does not say which side its values are on.
    is_primary: bool | None = True


@dataclass(frozen=True)
class DigitalChannel:
    number: int
    id: str


@dataclass(frozen=True)
class Header:
    station: str
    device: str
    revision: int
    analog: tuple[AnalogChannel, ...]
    digital: tuple[DigitalChannel, ...]
    frequency_hz: float | None
    # (rate in Hz, last sample at that rate); a rate of 0 leaves the timing to the stamps.
    rates: tuple[tuple[float, int], ...]
    start_ns: int | None
    trigger_ns: int | None
    data_format: str
    tick_s: float
    utc_offset_s: int | None


class _Lines:
    """A header's lines that hold something, as fields, and errors that name the line last taken."""

    def __init__(self, text: str, name: str) -> None:
        numbered = enumerate(text.replace("\x00", "").replace("\x1a", "").split("\n"), 1)
        self._lines = [(number, line.strip()) for number, line in numbered if line.strip()][::-1]
        self._name, self._number, self.text = name, 1, ""

    def peek(self) -> str:
        return self._lines[-1][1] if self._lines else ""

    def take(self, what: str) -> list[str]:
        if not self._lines:
            raise InputError(f"{self._name}: ends before {what}; it is cut short or is not a COMTRADE header")
        self._number, self.text = self._lines.pop()
        return [field.strip() for field in self.text.split(",")]

    def error(self, message: str) -> InputError:
        return InputError(f"{self._name}, line {self._number} (`{printable(self.text, 70)}`): {message}")

    def number(self, field: str, what: str, default: float | None = None) -> float:
        if not field and default is not None:
            return default
        value = _float(field)
        if value is None:
            raise self.error(f"{what} should be a number, not {printable(field, 20)!r}")
        return value

    def single(self, what: str, default: float | None = None) -> float:
        fields = self.take(what)
        if len(fields) > 1 and fields[1].strip("0"):
            raise self.error(f"{what} should be one number here; write decimals with a point, and check the counts")
        return self.number(fields[0], what, default)


def _float(field: str) -> float | None:
    try:
        value = float(field.lower().replace("d", "e"))
    except ValueError:
        return None
    return value if math.isfinite(value) and abs(value) < 1e60 else None


def _counts(lines: _Lines) -> tuple[int, int]:
    lines.take("the channel counts")
    found = {kind.upper(): int(count) for count, kind in re.findall(r"(?i),\s*(\d{1,12})\s*([AD])\b", lines.text)}
    if not found:
        mend = "separate fields with commas, not semicolons or tabs" if re.search(r"[;\t]", lines.text) else None
        raise lines.error(mend or "should count the channels, as in `8,6A,2D`; check that this is a COMTRADE header")
    analog, digital = found.get("A", 0), found.get("D", 0)
    if analog > limits.MAX_ANALOG or digital > limits.MAX_DIGITAL:
        raise lines.error(
            f"the limits are {limits.MAX_ANALOG} analog and {limits.MAX_DIGITAL} digital channels; export fewer"
        )
    return analog, digital


def _analog(lines: _Lines, number: int, revision: int) -> AnalogChannel:
    fields = lines.take(f"analog channel {number}")
    while len(fields) > 10 and not fields[-1]:
        fields.pop()
    if len(fields) < 7:
        raise lines.error(f"analog channel {number} should have 10 or 13 fields; check the count on the second line")
    # Fields beyond the standard's come from a comma in the name, or else from a decimal comma.
    extra = len(fields) - (13 if fields[-1].upper() in ("P", "S") else 10)
    if extra > 0 and _float(fields[4 + extra]) is None and _float(fields[5 + extra]) is not None:
        fields[1 : 2 + extra] = [",".join(fields[1 : 2 + extra])]
    elif len(fields) > 13 or (extra > 0 and _float(fields[-1]) is not None and (extra != 2 or revision == 1991)):
        raise lines.error(f"has {len(fields)} fields, not 10 or 13; write decimals with a point, not a comma")
    fields += [""] * (13 - len(fields))
    primary, secondary = lines.number(fields[10], "the primary", 1), lines.number(fields[11], "the secondary", 1)
    stated = primary > 0 and secondary > 0 and primary != secondary and 1e-9 < primary / secondary < 1e9
    return AnalogChannel(
        number,
        id=printable(fields[1]),
        phase=printable(fields[2]),
        circuit=printable(fields[3]),
        unit=printable(fields[4]),
        gain=lines.number(fields[5], "the multiplier"),
        offset=lines.number(fields[6], "the offset", 0),
        skew_s=lines.number(fields[7], "the skew", 0) * 1e-6,
        ratio=primary / secondary if stated else None,
        is_primary={"P": True, "S": False}.get(fields[12][:1].upper()),
    )


def _digital(lines: _Lines, number: int) -> DigitalChannel:
    fields = lines.take(f"digital channel {number}")
    if len(fields) < 2:
        raise lines.error(f"should be digital channel {number}; check the count on the second line")
    return DigitalChannel(number, printable(fields[1]))


def _is_stamp(line: str) -> bool:
    return ":" in line or "/" in line


def _rates(lines: _Lines) -> tuple[tuple[float, int], ...]:
    count = lines.single("the number of sample rates")
    if not 0 <= count <= limits.MAX_RATES or count % 1:
        raise lines.error(f"the number of sample rates should be a whole number from 0 to {limits.MAX_RATES}")
    rates: list[tuple[float, int]] = []
    for _ in range(int(count) or not _is_stamp(lines.peek())):
        fields = lines.take("a sample rate")
        if len(fields) < 2 or any(fields[2:]):
            raise lines.error("should be a sample rate and its last sample, as in `4000.0,1200`, with a decimal point")
        rate, last = lines.number(fields[0], "the sample rate", 0), int(lines.number(fields[1], "the last sample"))
        if rate and not 1e-4 <= rate <= limits.MAX_RATE_HZ:
            raise lines.error(f"the sample rate should be from 0.0001 to {limits.MAX_RATE_HZ:,.0f} Hz")
        if not 0 <= last <= limits.MAX_SAMPLES:
            raise lines.error(f"the limit is {limits.MAX_SAMPLES:,} samples; export a shorter part")
        rates.append((rate, last))
    lasts = [last for _, last in rates]
    if lasts != sorted(lasts):
        # Some recorders count each rate's samples, where the standard numbers the last of them.
        return tuple((rate, sum(lasts[: n + 1])) for n, (rate, _) in enumerate(rates))
    return tuple(rates)


def parse_header(text: str, name: str) -> Header:
    """`name` is the file's, for messages."""
    lines = _Lines(text, name)
    nameless = re.fullmatch(r"(?i)\d+ *, *\d+ *A *, *\d+ *D", lines.peek())
    title = [*([] if nameless else lines.take("the station's name")), "", ""]
    year = next((int(field) for field in title[:1:-1] if re.fullmatch(r"(19|20)\d\d", field, re.ASCII)), 1991)
    revision = min((1991, 1999, 2013), key=lambda standard: abs(standard - year))
    if year != 1991 and len(title) > 5 and title[-3] == str(year):
        # A comma in the station's name.
        title = [", ".join(title[:-4]), title[-4]]
    analog_count, digital_count = _counts(lines)
    analog = tuple(_analog(lines, n + 1, revision) for n in range(analog_count))
    digital = tuple(_digital(lines, n + 1) for n in range(digital_count))
    frequency_hz = lines.single("the line frequency", 0)
    rates = _rates(lines)
    stamps = []
    for what in ("the start time", "the trigger time"):
        lines.take(what)
        stamps.append(lines.text)
    data_format = lines.take("the data format")[0].lower().replace(" ", "")
    if data_format not in FORMATS:
        raise lines.error("the data format should be ASCII, BINARY, BINARY32 or FLOAT32; check the counts above it")
    multiplier = lines.single("the time multiplier", 1) if re.match(r"[-+.\d]", lines.peek()) else 1
    utc_offset_s = parse_time_code(lines.take("the time code")[0]) if lines.peek() else None
    return Header(
        station=printable(title[0]),
        device=printable(title[1]),
        revision=revision,
        analog=analog,
        digital=digital,
        frequency_hz=frequency_hz if frequency_hz > 0 else None,
        rates=rates,
        start_ns=parse_stamp(stamps[0], revision == 1991),
        trigger_ns=parse_stamp(stamps[1], revision == 1991),
        data_format=data_format,
        tick_s=(multiplier if multiplier > 0 else 1) * (1e-9 if has_nanoseconds(stamps[0]) else 1e-6),
        utc_offset_s=utc_offset_s,
    )
