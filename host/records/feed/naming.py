"""Which channels make a three-phase set, by their names."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

from ..comtrade import AnalogChannel
from .units import Quantity, named_quantity, plain, unit_of

Trio = tuple[AnalogChannel, ...]

_PHASE_NAMES = ("abc", "123", "rst", "ryb", "uvw", "rwb", "xyz")
# A phase letter follows the quantity's (IA, U_L1, TWB), or stands alone (Line A); a phase digit follows I, U, V or L.
_PHASE_SPOT = re.compile(
    r"(?=(?:(?<![a-z])(?:tw)?[iuv][ _.:(-]?l?|(?<![a-z])(?:tw|l|ph|phase|fase)[ _]?)([a-z]|[123](?!\d))(?![a-z]{3}))"
    r"|(?<![a-z])([a-z])(?![a-z])"
)
_BETWEEN_PHASES = re.compile(r"(?<![a-z])[uv][ _]?(ab|bc|ca|rs|st|tr|l?12|l?23|l?31)(?![a-z\d])|[uv]l[123]-?l[123]")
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
class Group:
    """Phases A, B and C of one voltage or current."""

    quantity: Quantity
    channels: tuple[AnalogChannel, ...]

    @property
    def words(self) -> frozenset[str]:
        """What the three names share, beyond saying voltage or current: the name of the circuit."""
        shared = set.intersection(*(set(re.findall(r"[^\W_]+", plain(c.id))) for c in self.channels))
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
        return all(re.search(r"(?<![a-z])tw(?![oe])|行波", plain(channel.id)) for channel in self.channels)

    def __str__(self) -> str:
        keys = ("va", "vb", "vc") if self.quantity == "voltage" else ("ia", "ib", "ic")
        numbers = ", ".join(f"{key} = {channel.number}" for key, channel in zip(keys, self.channels, strict=True))
        return f"{numbers} ({', '.join(channel.id for channel in self.channels)})"


def _spots(channel: AnalogChannel) -> list[tuple[str, str]]:
    """Each way to read a phase in the name: the name without it, and its letter or digit."""
    name = plain(channel.id)
    if _BETWEEN_PHASES.search(name):
        return []
    places = sorted({spot.start(spot.lastindex or 0) for spot in _PHASE_SPOT.finditer(name)})
    return [(f"{name[:at]}?{name[at + 1 :]}", name[at]) for at in places]


def _stated_phase(channel: AnalogChannel) -> int | None:
    """From the phase field. `B` alone is the second phase, since R, Y, B sets are found by their names."""
    found = re.fullmatch(r"(?:l|ph|phase ?)?([abcrst123])(?:-?[neg]|相)?", plain(channel.phase))
    return "abcrst123".index(found[1]) % 3 if found else None


def _by_name(channels: Sequence[AnalogChannel], letters: str) -> Iterable[Trio]:
    """Sets whose names differ in the phase alone."""
    sets: dict[str, list[list[AnalogChannel]]] = defaultdict(lambda: [[], [], []])
    for channel in channels:
        for rest, letter in _spots(channel):
            if letter in letters:
                sets[rest][letters.index(letter)].append(channel)
    for phases in sets.values():
        for trio in zip(*phases, strict=False):
            # I1, I2 and I3 that all state phase A are three circuits.
            if letters != "123" or {plain(channel.phase) for channel in trio} not in ({"a"}, {"b"}, {"c"}):
                yield trio


def _by_position(channels: Sequence[AnalogChannel]) -> Iterable[Trio]:
    """Neighbours that are one of each phase, by their phase fields or else by a letter in their names."""

    def named_phase(channel: AnalogChannel) -> int | None:
        found = {"abc".index(letter) for _, letter in _spots(channel) if letter in "abc"}
        return found.pop() if len(found) == 1 else None

    for phase_of in (_stated_phase, named_phase):
        for at in range(len(channels) - 2):
            trio = {phase_of(channel): channel for channel in channels[at : at + 3]}
            if set(trio) == {0, 1, 2}:
                yield trio[0], trio[1], trio[2]


def _in_a_row(channels: Sequence[AnalogChannel]) -> Iterable[Trio]:
    """Names that differ only in three running numbers, or in any one A, B and C: N4, N5, N6, or IBRKA, IBRKB, IBRKC."""
    for pattern in (r"[abc]", r"\d{1,6}"):
        rows: dict[tuple[str, str], dict[int, AnalogChannel]] = defaultdict(dict)
        for channel in channels:
            name = plain(channel.id)
            for spot in re.finditer(pattern, name) if not _BETWEEN_PHASES.search(name) else ():
                place = int(spot[0]) if spot[0].isdecimal() else ord(spot[0])
                rows[name[: spot.start()], name[spot.end() :]].setdefault(place, channel)
        for row in rows.values():
            # V0, V1 and V2 are sequence components.
            for first in sorted(place for place in row if place and place + 1 in row and place + 2 in row):
                trio = row[first], row[first + 1], row[first + 2]
                if not any(channel.phase.strip() for channel in trio):
                    yield trio


def find_groups(analog: Sequence[AnalogChannel], quantity: Quantity) -> list[Group]:
    """The three-phase sets of measured values, in the record's order."""
    measured = [channel for channel in analog if not _DERIVED.search(channel.id.casefold())]
    free = [channel for channel in measured if unit_of(channel).quantity == quantity]
    # Where no unit is that of the quantity, one that is not known may be.
    free = free or [c for c in measured if unit_of(c).quantity is None and named_quantity(c) == quantity]
    groups, taken = list[Group](), set[int]()
    ways: list[Callable[..., Iterable[Trio]]] = [partial(_by_name, letters=s) for s in _PHASE_NAMES]
    for find in (*ways, _by_position, _in_a_row):
        free = [channel for channel in free if channel.number not in taken]
        # Beside a set that is named as one, running numbers are spare inputs.
        for trio in () if groups and find is _in_a_row else find(free):
            if taken.isdisjoint(numbers := {channel.number for channel in trio}) and len(numbers) == 3:
                groups.append(Group(quantity, trio))
                taken |= numbers
    return sorted(groups, key=lambda group: group.channels[0].number)


def listing(analog: Sequence[AnalogChannel], limit: int = 120) -> str:
    """Channels for a message."""
    shown = ", ".join(f"{channel.number} {channel.id} [{channel.unit}]" for channel in analog[:limit])
    return shown + (f" and {len(analog) - limit} more" if len(analog) > limit else "")
