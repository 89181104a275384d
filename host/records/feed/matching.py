"""Chooses the line's voltages and currents among a record's channels."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import combinations

import numpy as np

from ....golden.errors import InputError
from ....golden.settings.inputs import Channels
from ...files.text import printable
from ..comtrade import AnalogChannel, Record
from .naming import Group, find_groups, listing
from .source import Floats, Source, primary_factor
from .survey import survey
from .units import Quantity, is_unitless, unit_of

_KEYS: dict[Quantity, tuple[str, ...]] = {"voltage": ("va", "vb", "vc"), "current": ("ia", "ib", "ic")}


@dataclass(frozen=True)
class Candidates:
    """The sets that may be the line's, after all that names and data can rule out."""

    voltages: list[Group]
    currents: list[Group]
    warnings: list[str]

    def voltages_for(self, currents: Group) -> list[Group]:
        return _keep(self.voltages, lambda voltages: _same_circuit(voltages, currents))


def _named(record: Record, wanted: int | str, key: str) -> AnalogChannel:
    def squeeze(name: str) -> str:
        return "".join(name.split()).casefold()

    found = [channel for channel in record.analog if wanted in (channel.number, channel.id)]
    if not found and isinstance(wanted, str):
        found = [channel for channel in record.analog if squeeze(channel.id) == squeeze(wanted)]
        found = found or [channel for channel in record.analog if str(channel.number) == wanted.strip()]
    if len(found) == 1:
        return found[0]
    start = f"{record.name}: the setting {key} = {printable(repr(wanted))}"
    if found:
        raise InputError(f"{start} fits several channels; give the number of one: {listing(found)}")
    near = get_close_matches(str(wanted), [channel.id for channel in record.analog], 1)
    hint = f"did you mean {near[0]!r}? " if near and isinstance(wanted, str) else ""
    raise InputError(f"{start} names no analog channel; {hint}The record has: {listing(record.analog)}")


def _as_set(record: Record, names: Channels | None, quantity: Quantity, table: str) -> Group | None:
    wanted = {key: getattr(names, key, None) for key in _KEYS[quantity]}
    absent = [key for key, name in wanted.items() if name is None]
    if len(absent) == 3:
        return None
    if absent:
        raise InputError(f"{record.name}: the setting {table} lacks {' and '.join(absent)}; name all three phases")
    channels = tuple(_named(record, name, f"{table}.{key}") for key, name in wanted.items() if name is not None)
    for key, channel in zip(wanted, channels, strict=True):
        unit = unit_of(channel)
        if unit.quantity not in (quantity, None) and unit.factor and not is_unitless(channel):
            raise InputError(
                f"{record.name}: the setting {table}.{key} names {channel.id}, which is in {channel.unit} and so no "
                f"{quantity}; the record has: {listing(record.analog)}"
            )
    if len(set(channels)) < 3:
        raise InputError(f"{record.name}: the setting {table} names one channel for two phases; give each its own")
    return Group(quantity, channels)


class _Evidence:
    """What the data say of each set."""

    def __init__(self, record: Record, groups: Sequence[Group], runs: Sequence[range], frequency_hz: float) -> None:
        looked = survey(Source.of(record, [channel for group in groups for channel in group.channels]), runs)
        self.swing = dict(zip(groups, looked.swing.reshape(-1, 3), strict=True))
        self.level = dict(zip(groups, looked.amplitudes(frequency_hz).reshape(-1, 3), strict=True))
        values = np.hstack([np.zeros((3 * len(groups), 1), np.float32), *(trace.values for trace in looked.traces)])
        self._values = dict(zip(groups, np.nan_to_num(values).reshape(len(groups), 3, -1), strict=True))

    def is_sum(self, total: Group, *parts: Group) -> bool:
        error: Floats = self._values[total] - sum(self._values[part] for part in parts)
        return bool(np.abs(error).max() <= 0.03 * self.swing[total].max())


def _keep(groups: list[Group], test: Callable[[Group], object]) -> list[Group]:
    """Those that pass, unless none does."""
    return [group for group in groups if test(group)] or groups


def _distinct(groups: list[Group], evidence: _Evidence) -> list[Group]:
    kept: list[Group] = []
    for group in groups:
        if len(kept) > 8 or not any(evidence.is_sum(earlier, group) for earlier in kept):
            kept.append(group)
    return kept


def _live_voltages(groups: list[Group], evidence: _Evidence, base_volts: float | None) -> list[Group]:
    highest = max(evidence.level[group].max() for group in groups)
    groups = _keep(groups, lambda group: evidence.level[group].min() > 0.02 * highest)
    if base_volts:
        groups = _keep(groups, lambda group: 0.75 < np.median(evidence.level[group]) / base_volts < 1.3)
    return groups


def _live_currents(groups: list[Group], evidence: _Evidence) -> list[Group]:
    # An unwired input shows a few codes of noise, and a little crosstalk from a fault.
    liveliest = max(evidence.swing[group].max() for group in groups)

    def is_live(group: Group) -> bool:
        codes = evidence.swing[group] / np.fmax(np.abs([c.gain for c in group.channels] * _factors(group)), 1e-30)
        share = evidence.swing[group].max() / liveliest if liveliest else 0
        return share > 0.1 or (share > 0.003 and codes.max() > 16)

    groups = _keep(groups, is_live)
    # Where two breakers feed a line, a relay records each one's current and their sum.
    for total in groups if len(groups) <= 6 else ():
        for parts in combinations([group for group in groups if group != total], 2):
            if len({group.words for group in (total, *parts)}) == 1 and evidence.is_sum(total, *parts):
                return [group for group in groups if group not in parts]
    return groups


def _factors(group: Group) -> Floats:
    return np.array([primary_factor(channel) for channel in group.channels])


def _same_circuit(voltage: Group, current: Group) -> bool:
    return bool(voltage.words and voltage.words == current.words) or bool(
        len(voltage.circuit) > 2 and voltage.circuit == current.circuit
    )


def _first_terminal(groups: list[Group]) -> list[Group]:
    """Some relays have two sets of inputs, lettered W and X, or Y and Z, and protect their line on the first."""
    ids = [group.channels[0].id.upper() for group in groups]
    pair = len(ids) == 2 and re.fullmatch(r"((?:TW)?IA)W \1X|((?:TW)?VA)Y \2Z", " ".join(ids))
    return groups[:1] if pair else groups


def find_candidates(
    record: Record,
    runs: Sequence[range],
    frequency_hz: float,
    base_volts: float | None,
    names: Channels | None = None,
    table: str = "channels",
) -> Candidates:
    """`names` is the settings' table called `table`. There is always at least one set of currents."""
    if not record.analog:
        digital = ", ".join(channel.id for channel in record.digital[:40]) or "none"
        raise InputError(f"{record.name}: has no analog channels, so export the waveforms. Its digital ones: {digital}")
    given = {quantity: _as_set(record, names, quantity, table) for quantity in _KEYS}
    voltages, currents = ([group] if group else find_groups(record.analog, q) for q, group in given.items())
    if not currents:
        raise InputError(
            f"{record.name}: has no three phase currents that can be told by unit, phase and name; name them under "
            f"[inputs], as in {table} = {{ ia = 1, ib = 2, ic = 3 }}. The record has: {listing(record.analog)}"
        )
    if len(voltages) < 2 and len(currents) < 2:
        return Candidates(voltages, currents, [])
    evidence = _Evidence(record, voltages + currents, runs, frequency_hz)
    voltages, currents = (_keep(groups, lambda group: not group.is_elsewhere) for groups in (voltages, currents))
    voltages, currents = (_keep(groups, lambda group: not group.is_wave_only) for groups in (voltages, currents))
    voltages = _live_voltages(voltages, evidence, base_volts) if voltages else []
    currents = _live_currents(currents, evidence)
    live = {"voltage": _distinct(voltages, evidence), "current": _distinct(currents, evidence)}
    # A name that every set bears tells nothing; nor does one line's having its own voltages, among others on a bus.
    pairs = [(voltage, current) for voltage in voltages for current in currents if _same_circuit(voltage, current)]
    if all(any(voltage == paired for paired, _ in pairs) for voltage in voltages):
        currents = _keep(currents, lambda current: any(current == paired for _, paired in pairs))
    currents = _first_terminal(_distinct(currents, evidence))
    if len(currents) == 1:
        voltages = _keep(voltages, lambda voltage: _same_circuit(voltage, currents[0]))
    voltages = _first_terminal(_distinct(voltages, evidence))
    warnings = [
        f"Of {len(live[chosen[0].quantity])} live sets of {chosen[0].quantity}s, {chosen[0]} was taken for the "
        f"line's; set {table} under [inputs] if it is not."
        for chosen in (voltages, currents)
        if len(chosen) == 1 and len(live[chosen[0].quantity]) > 1
    ]
    return Candidates(voltages, currents, warnings)


def decide(record: Record, groups: Sequence[Group], table: str) -> Group | None:
    """The only one of `groups`, or an error that lists them."""
    if len(groups) > 1:
        rows = "".join(f"\n  {group}" for group in groups[:60])
        raise InputError(
            f"{record.name}: {len(groups)} sets of {groups[0].quantity}s could be the line's; name one under "
            f"[inputs], as {table} = {{ ... }}:{rows}"
        )
    return groups[0] if groups else None
