"""Columns' names and units, as people and programs write them: `VA (kV)`, `t [ms]`, `Ia in kA`, `U1/V`, `time_us`."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from ...files.text import printable

_SECONDS = r"s|secs?|seconds?|seg|sek|с|сек"
_TIME_UNITS = {
    rf"(?:{_SECONDS}|秒)": 1.0,
    rf"(?:m|м|milli)(?:{_SECONDS})|毫秒": 1e-3,
    rf"(?:u|μ|мк|micro)(?:{_SECONDS})|微秒": 1e-6,
    rf"(?:n|н|nano)(?:{_SECONDS})": 1e-9,
}
_OTHER_UNITS = (
    r"(?:[kmкм] ?)?(?:v|a|в|а|volts?|amps?|amperes?|w|va|var|hz|ohms?|ω)(?: ?(?:peak|pk|rms|pri\w*|sec\w*))?"
    r"|p\.? ?u\.?|о\.?е\.?|%|deg|rad|°|-|min|cycles?"
)
_TIME_NAME = re.compile(
    r"(?:(?:rel\w*|abs\w*|sim\w*|elapsed|date|sample)[ _.]?)?"
    r"(?:t|times?|time[ _]?(?:stamps?|vec\w*|axis)|tout|zeit|tiempo|tempo|temps|tijd|tid|czas|время|时间|"
    r"b:tnow|domain|x[ _-]?(?:value|axis))"
)
_SPLITS = (
    r"(.*?)[ _]*\[ *([^\[\]]*?) *\]",
    r"(.*?)[ _]*[({<] *([^()]*?) *[)}>]",
    r"(.+?) (?:in|en|em) (\S+)",
    r"(.+?) *[/,_ ] *([^/,_ ]+)",
)
_WIDE_BRACKETS = str.maketrans("（）［］【】", "()[][]")
_NEXT_PHASE = {"A": "B", "a": "b", "V": "W", "v": "w", "S": "T", "s": "t", "А": "В", "В": "С", "С": "А", "W": "V"}


class Label(NamedTuple):
    name: str
    unit: str = ""
    circuit: str = ""


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().strip()


def seconds_in(unit: str) -> float | None:
    return next((worth for pattern, worth in _TIME_UNITS.items() if re.fullmatch(pattern, _plain(unit))), None)


def is_unit(text: str) -> bool:
    return bool(seconds_in(text) or re.fullmatch(_OTHER_UNITS, _plain(text)))


def is_time(label: Label) -> bool:
    """By its name. A column that is named only `ms` is one too."""
    return bool(_TIME_NAME.fullmatch(_plain(label.name)) or (len(label.name) != 1 and seconds_in(label.name)))


def split(texts: Sequence[str]) -> list[Label]:
    """Each text as a name and a unit. The `A` of `I_A` is a phase, and no unit, where there is an `I_B` too."""
    texts = [printable(text).translate(_WIDE_BRACKETS) for text in texts]
    known = set(texts)

    def one(text: str) -> Label:
        for number, pattern in enumerate(_SPLITS):
            if not (found := re.fullmatch(pattern, text)):
                continue
            name, unit = found.groups()
            is_phase = text[: found.start(2)] + _NEXT_PHASE.get(unit, "?") + text[found.end(2) :] in known
            # Square brackets hold a unit, known or not, unless they hold an index.
            if not is_phase and (is_unit(unit) or (number == 0 and not unit.isdigit())):
                return Label(name or unit, "" if unit == "-" else unit)
        return Label(text)

    return [one(text) for text in texts]
