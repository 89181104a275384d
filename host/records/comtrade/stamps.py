"""The dates, times and time codes of a header, as nanoseconds from 1970."""

import re
from datetime import datetime, timedelta

NS_PER_S = 10**9
_EPOCH = datetime(1970, 1, 1)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = re.compile(
    r"(\d{1,4}) ?[-/.] ?(\d{1,2}|[a-z]{3}) ?[-/.] ?(\d{1,4})[ ,t]+(\d{1,2}) ?: ?(\d{1,2}) ?: ?(\d{1,2})(?:[.,:](\d*))?"
)


def parse_stamp(line: str, month_first: bool) -> int | None:
    """None where the date or the time is impossible."""
    found = _STAMP.match(" ".join(line.lower().split()))
    if not found:
        return None
    day, month, year, hour, minute, second, fraction = found.groups("")
    if len(day) == 4:
        year, day = day, year
    elif month_first and month.isdigit():
        day, month = month, day
    if month in _MONTHS:
        month = str(_MONTHS.index(month) + 1)
    if not month.isdigit() or int(second) > 60:
        return None
    if int(month) > 12:
        day, month = month, day
    century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
    try:
        moment = datetime(century + int(year), int(month), int(day), int(hour), int(minute))
    except ValueError:
        return None
    if not 1900 <= moment.year <= 2200:
        return None
    return ((moment - _EPOCH) // timedelta(seconds=1) + int(second)) * NS_PER_S + int(fraction[:9].ljust(9, "0"))


def has_nanoseconds(line: str) -> bool:
    return re.search(r"\.\d{7}", line) is not None


def parse_time_code(code: str) -> int | None:
    """Seconds ahead of UTC, from a code such as `-5h30`."""
    found = re.fullmatch(r"([-+]?)(\d{1,2})(?:[h:](\d{0,2}))?", code.strip().lower())
    if not found:
        return None
    return (-1 if found[1] == "-" else 1) * (int(found[2]) * 3600 + int(found[3] or 0) * 60)


def format_stamp(time_ns: int, pattern: str = "%Y-%m-%dT%H:%M:%S", digits: int = 9) -> str:
    seconds, rest = divmod(time_ns, NS_PER_S)
    return f"{(_EPOCH + timedelta(seconds=seconds)).strftime(pattern)}.{f'{rest:09d}'[:digits]}"
