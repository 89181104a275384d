"""What a channel's unit and name say it is, and which channels make a three-phase set."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from ..comtrade import AnalogChannel

Quantity = Literal["voltage", "current"]

_PREFIXES = {"": 1.0, "k": 1e3, "к": 1e3, "千": 1e3, "m": 1e-3, "м": 1e-3}
_UNIT = re.compile(r"([kк千mм]?)(?:(v|volts?|в|伏特?)|(a|amps?|amperes?|а|安培?))(?:ac|rms|peak|pri\w*|sec\w*)?")
_UNSCALED = ("pu", "%", "ое", "count", "counts", "lsb")
_NO_UNIT = ("", "none")
# Capitals of other scripts that look like Latin ones, and are typed for them.
_LOOKALIKES = str.maketrans("авсі", "abci")
_PHASE_NAMES = ("abc", "123", "rst", "ryb", "uvw", "rwb", "xyz")
# A phase letter follows the quantity's (IA, U_L1, TWB), or stands alone (Line A); a phase digit follows I, U, V or L.
_PHASE_SPOT = re.compile(
    r"(?=(?:(?<![a-z])(?:tw)?[iuv][ _.:(-]?l?|(?<![a-z])(?:tw|l|ph|phase|fase)[ _]?)([a-z]|[123](?!\d))(?![a-z]{3}))"
    r"|(?<![a-z])([a-z])(?![a-z])"
)
_DERIVED = re.compile(
    r"(?<![a-z])(mag|ang|angle|rms|phasor|fund|thd|dc|[vu]dc\d?|freq\w*|d[iv]z?[abc]|i?diff?|i?bias|i?rest\w*|idl\d)"
    r"(?![a-z])|差动|差流|制动|同步"
)
_ELSEWHERE = re.compile(
    r"(?<![a-z])(reat\w*|react\w*|shunt|trafo|transf\w*|xfmr|coupler|remote|rem|[iv][abc]r)(?![a-z])"
    r"|主变|母联|电抗|对侧|备用|шсв|реактор|(?<![а-я])ат-?\d"
)
_GENERIC_WORDS = {
    "i",
    "u",
    "v",
    "l",
    "il",
    "ul",
    "vl",
    "n",
    "e",
    "g",
    "tw",
    "current",
    "voltage",
    "phase",
    "ph",
    "fase",
}


@dataclass(frozen=True)
class Unit:
    """`factor` turns the channel's values into volts or amperes; it is None for a relative unit such as PU."""

    quantity: Quantity | None
    factor: float | None


@dataclass(frozen=True)
class Group:
    """Phases A, B and C of one voltage or current."""

    quantity: Quantity
    channels: tuple[AnalogChannel, ...]

    @property
    def words(self) -> frozenset[str]:
        """What the three names share, beyond saying voltage or current: the name of the circuit."""
        shared = set.intersection(*(set(re.findall(r"[^\W_]+", _plain(c.id))) for c in self.channels))
        return frozenset(shared - _GENERIC_WORDS)

    @property
    def circuit(self) -> str:
        circuits = {channel.circuit.casefold() for channel in self.channels}
        return circuits.pop() if len(circuits) == 1 else ""

    @property
    def is_elsewhere(self) -> bool:
        """Named for a reactor, a transformer, a bus coupler or the far end."""
        return all(_ELSEWHERE.search(channel.id.casefold()) for channel in self.channels)

    @property
    def is_wave_only(self) -> bool:
        """Named as a travelling-wave recorder names its high-passed inputs."""
        return all(re.search(r"(?<![a-z])tw(?![oe])|行波", _plain(channel.id)) for channel in self.channels)

    def __str__(self) -> str:
        keys = ("va", "vb", "vc") if self.quantity == "voltage" else ("ia", "ib", "ic")
        numbers = ", ".join(f"{key} = {channel.number}" for key, channel in zip(keys, self.channels, strict=True))
        return f"{numbers} ({', '.join(channel.id for channel in self.channels)})"


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().translate(_LOOKALIKES).strip()


def unit_of(channel: AnalogChannel) -> Unit:
    unit = re.sub(r"[\s.()\[\]_-]", "", unicodedata.normalize("NFKC", channel.unit))
    if found := _UNIT.fullmatch(unit.casefold().replace("кb", "кв")):
        return Unit("voltage" if found[2] else "current", _PREFIXES[found[1]])
    if unit.casefold() not in _UNSCALED + _NO_UNIT:
        return Unit(None, None)
    name, factor = _plain(channel.id), 1.0 if unit.casefold() in _NO_UNIT else None
    if re.search(r"(?<![a-z])(tw)?[uv]l?[abcrst123]?[neg]?(?![a-z])|volt|tens|电压", name):
        return Unit("voltage", factor)
    if re.search(r"(?<![a-z])((tw)?il?|tw)[abcrst123]?[wx]?(?![a-z])|curr|corr|电流", name):
        return Unit("current", factor)
    return Unit(None, factor)


def _spots(channel: AnalogChannel) -> list[tuple[str, str]]:
    """Each way to read a phase in the name: the name without it, and its letter or digit."""
    name = _plain(channel.id)
    if re.search(r"(?<![a-z])[uv][ _]?(ab|bc|ca|rs|st|tr|l?12|l?23|l?31)(?![a-z\d])|[uv]l[123]-?l[123]", name):
        return []
    places = sorted({spot.start(spot.lastindex or 0) for spot in _PHASE_SPOT.finditer(name)})
    return [(f"{name[:at]}?{name[at + 1 :]}", name[at]) for at in places]


def _stated_phase(channel: AnalogChannel) -> int | None:
    """From the phase field. `B` alone is the second phase, since R, Y, B sets are found by their names."""
    found = re.fullmatch(r"(?:l|ph|phase ?)?([abcrst123])(?:-?[neg]|相)?", _plain(channel.phase))
    return "abcrst123".index(found[1]) % 3 if found else None


def _by_name(channels: Sequence[AnalogChannel], letters: str) -> Iterable[tuple[AnalogChannel, ...]]:
    """Sets whose names differ in the phase alone."""
    sets: dict[str, list[list[AnalogChannel]]] = defaultdict(lambda: [[], [], []])
    for channel in channels:
        for rest, letter in _spots(channel):
            if letter in letters:
                sets[rest][letters.index(letter)].append(channel)
    for phases in sets.values():
        for trio in zip(*phases, strict=False):
            # I1, I2 and I3 that all state phase A are three circuits.
            if letters != "123" or {_plain(channel.phase) for channel in trio} not in ({"a"}, {"b"}, {"c"}):
                yield trio


def _by_position(channels: Sequence[AnalogChannel]) -> Iterable[tuple[AnalogChannel, ...]]:
    """Neighbours that are one of each phase, by their phase fields or else by a letter in their names."""

    def named_phase(channel: AnalogChannel) -> int | None:
        found = {"abc".index(letter) for _, letter in _spots(channel) if letter in "abc"}
        return found.pop() if len(found) == 1 else None

    for phase_of in (_stated_phase, named_phase):
        for at in range(len(channels) - 2):
            trio = {phase_of(channel): channel for channel in channels[at : at + 3]}
            if set(trio) == {0, 1, 2}:
                yield trio[0], trio[1], trio[2]


def find_groups(analog: Sequence[AnalogChannel], quantity: Quantity) -> list[Group]:
    """The three-phase sets of measured values, in the record's order."""
    free = [c for c in analog if unit_of(c).quantity == quantity and not _DERIVED.search(c.id.casefold())]
    groups, taken = [], set[int]()
    for letters in (*_PHASE_NAMES, None):
        free = [channel for channel in free if channel.number not in taken]
        for trio in _by_name(free, letters) if letters else _by_position(free):
            if taken.isdisjoint(numbers := {channel.number for channel in trio}) and len(numbers) == 3:
                groups.append(Group(quantity, trio))
                taken |= numbers
    return sorted(groups, key=lambda group: group.channels[0].number)


def listing(analog: Sequence[AnalogChannel], limit: int = 120) -> str:
    """Channels for a message."""
    shown = ", ".join(f"{channel.number} {channel.id} [{channel.unit}]" for channel in analog[:limit])
    return shown + (f" and {len(analog) - limit} more" if len(analog) > limit else "")
