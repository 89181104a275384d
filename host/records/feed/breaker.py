"""The breaker's contacts, from a record's digital channels."""

from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np
from numpy.typing import NDArray

from ....golden.errors import InputError
from ....golden.settings import Settings
from ...files.text import printable
from ..comtrade import Record
from .source import Floats

MOST_LISTED = 40


@dataclass(frozen=True)
class Contacts:
    """For each of the relay's poles: its index among the digital channels, and whether that is set while it is open."""

    record: Record
    channels: tuple[int, ...]
    inverted: tuple[bool, ...]

    def closed(self, time_us: Floats) -> NDArray[np.bool_]:
        """A column for each pole, as the latest sample at each of these times, which are in order, showed it."""
        samples = (self.record.timeline.position(time_us) + 1e-6).astype(int).clip(0, self.record.samples - 1)
        first = int(samples[0])
        states = self.record.states(self.channels, first, int(samples[-1]) + 1 - first)
        return np.asarray(states[samples - first] ^ self.inverted)


def _found(record: Record, wanted: int | str, key: str) -> tuple[int, bool]:
    name = "".join(str(wanted).split()).casefold()
    ids = ["".join(channel.id.split()).casefold() for channel in record.digital]
    inverted = name.startswith("!") and name not in ids
    name = name[inverted:]
    found = [n for n, each in enumerate(ids) if each == name and isinstance(wanted, str)]
    found = found or [n for n, channel in enumerate(record.digital) if str(channel.number) == name]
    if len(found) == 1:
        return found[0], inverted
    start = f"{record.name}: the setting {key} = {printable(repr(wanted))}"
    if found:
        numbers = ", ".join(str(record.digital[n].number) for n in found)
        raise InputError(f"{start} fits several digital channels; give the number of one: {numbers}")
    known = [printable(channel.id) for channel in record.digital]
    hint = "".join(f"did you mean {near!r}? " for near in get_close_matches(str(wanted), known, 1))
    listed = ", ".join(known[:MOST_LISTED]) + ", ..." * (len(known) > MOST_LISTED)
    raise InputError(f"{start} names no digital channel; {hint}The record has: {listed or 'none'}")


def find_contacts(record: Record, settings: Settings, is_remote: bool) -> tuple[Contacts | None, list[str]]:
    """With its warnings. The remote record need not have the channels that are named for the local one."""
    inputs = settings.inputs
    key = "remote_breaker" if is_remote and inputs.remote_breaker else "breaker"
    if (names := getattr(inputs, key)) is None:
        return None, []
    try:
        found = [_found(record, getattr(names, pole), f"{key}.{pole}") for pole in settings.line.rotation.lower()]
    except InputError:
        if is_remote and key == "breaker":
            return None, ["Its breaker's contacts were not found; name them in remote_breaker under [inputs]."]
        raise
    return Contacts(record, tuple(index for index, _ in found), tuple(inverted for _, inverted in found)), []
