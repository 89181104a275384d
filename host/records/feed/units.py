"""What a channel measures, and in which unit, as far as its record says."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal

from ..comtrade import AnalogChannel

Quantity = Literal["voltage", "current"]

_PREFIXES = {"": 1.0, "k": 1e3, "к": 1e3, "千": 1e3, "m": 1e-3, "м": 1e-3}
_UNIT = re.compile(r"([kк千mм]?)(?:(v|volts?|в|伏特?)|(a|amps?|amperes?|а|安培?))(?:ac|rms|peak|pri\w*|sec\w*)?")
_PER_UNIT = {"pu": 1.0, "perunit": 1.0, "p/u": 1.0, "ое": 1.0, "标幺值": 1.0, "%": 0.01, "percent": 0.01}
_UNSCALED = (*_PER_UNIT, "count", "counts", "lsb")
_NO_UNIT = ("", "none")
# Simulators' habits: RTDS's nodes N1 and currents CRT1 or IBRKA, and PSCAD's Ea, Vs:1 and Isa.
_SIMULATED = re.compile(r"(?:.*[).|:/] *)?(?:(n\d+|[vue]\w*)|i\w+|crt\w+)(?:[ :(]+\d+\)?)?")
# Capitals of other scripts that look like Latin ones, and are typed for them.
_LOOKALIKES = str.maketrans("авсі", "abci")


@dataclass(frozen=True)
class Unit:
    """`factor` turns the channel's values into volts or amperes; it is None where the unit does not say how."""

    quantity: Quantity | None
    factor: float | None
    is_relative: bool = False
    """Such as PU, or a converter's counts."""


def plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().translate(_LOOKALIKES).strip()


def _bare_unit(channel: AnalogChannel) -> str:
    unit = re.sub(r"[\s.()\[\]_-]", "", unicodedata.normalize("NFKC", channel.unit)).casefold().replace("кb", "кв")
    return "pu" if re.fullmatch(r"[va]?pu(v|a|peak)?", unit) else unit


def is_unitless(channel: AnalogChannel) -> bool:
    return _bare_unit(channel) in _NO_UNIT


def per_unit(channel: AnalogChannel) -> float | None:
    """What 1 is in per unit, for a channel in that or in per cent."""
    return _PER_UNIT.get(_bare_unit(channel))


def named_quantity(channel: AnalogChannel) -> Quantity | None:
    name = plain(channel.id)
    if re.search(r"(?<![a-z])(tw)?[uv]l?[abcrst123]?[neg]?(?![a-z])|volt|tens|spannung|电压", name):
        return "voltage"
    if re.search(r"(?<![a-z])((tw)?il?|tw)[abcrst123]?[wx]?(?![a-z])|curr|corr|courant|strom|电流", name):
        return "current"
    found = _SIMULATED.fullmatch(name)
    return None if found is None else "voltage" if found[1] else "current"


def unit_of(channel: AnalogChannel) -> Unit:
    unit = _bare_unit(channel)
    if found := _UNIT.fullmatch(unit):
        return Unit("voltage" if found[2] else "current", _PREFIXES[found[1]])
    if unit in _UNSCALED + _NO_UNIT:
        return Unit(named_quantity(channel), 1.0 if unit in _NO_UNIT else None, unit in _UNSCALED)
    # A recorder that serves either side may write both units, as in V/kV.
    either = {found and bool(found[2]) for found in map(_UNIT.fullmatch, re.split(r"[/\\|,;]", unit))}
    if either in ({True}, {False}):
        return Unit("voltage" if either.pop() else "current", None)
    # Letters that were lost to a wrong encoding.
    return Unit(named_quantity(channel) if re.search("[?\ufffd]", unit) else None, None)
