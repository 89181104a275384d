"""A line's data as engineers hold them: in miles, in polar form or in secondary ohms.

They become kilometres and primary [R, X] as the settings are read, so nothing else knows of them.
"""

import cmath
import math
import re
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError

from .table import Positive

MILE_KM = 1.609344


def _quotient(value: Any) -> Any:
    found = re.fullmatch(r"(\d+\.?\d*) *[:/] *(\d+\.?\d*)", value) if isinstance(value, str) else None
    return float(found[1]) / float(found[2]) if found and float(found[2]) else value


Ratio = Annotated[Positive, BeforeValidator(_quotient)]
"""Primary over secondary: a number, or as on a nameplate, "1200:5"."""
Polar = tuple[Positive, Annotated[float, Field(gt=0, le=90)]]
"""Ohms and degrees."""


def _valid(kind: Any, value: Any) -> Any:
    """None for a value that its own field will refuse, with its own message."""
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError:
        return None


def in_plain_form(line: Mapping[str, Any]) -> dict[str, Any]:
    """`[line]` without `length_mi`, `z1_polar` and `z0_polar`."""
    plain = dict(line)
    for held, key in (("length_mi", "length_km"), ("z1_polar", "z1_ohm"), ("z0_polar", "z0_ohm")):
        if (given := plain.pop(held, None)) is None:
            continue
        if plain.get(key) is not None:
            raise ValueError(f"give {key} or {held}, not both")
        if held == "length_mi":
            if not (miles := _valid(Positive, given)):
                raise ValueError(f"length_mi is {given!r}; give the line's length in miles")
            plain[key] = miles * MILE_KM
        elif (polar := _valid(Polar, given)) and polar[1] > math.pi / 2:
            z = cmath.rect(polar[0], math.radians(polar[1]))
            plain[key] = z.real, z.imag
        else:
            raise ValueError(f"{held} is {given!r}; give [ohms, degrees], with an angle of up to 90, not in radians")
    return plain


def in_primary_ohms(line: Mapping[str, Any], inputs: Any) -> dict[str, Any]:
    """`[line]` with `impedances = "secondary"`, less that key. It is left as it is without both ratios."""
    ratios = dict(inputs) if isinstance(inputs, Mapping) else getattr(inputs, "__dict__", {})
    vt_ratio, ct_ratio = (_valid(Ratio, ratios.get(key)) for key in ("vt_ratio", "ct_ratio"))
    if not (vt_ratio and ct_ratio):
        return dict(line)
    primary, factor = {**line, "impedances": "primary"}, vt_ratio / ct_ratio
    for key in ("z1_ohm", "z0_ohm", "z1_polar", "z0_polar"):
        if pair := _valid(tuple[float, float], line.get(key)):
            primary[key] = factor * pair[0], pair[1] * (1 if key.endswith("polar") else factor)
    if banks := _valid(list[dict[str, float]], line.get("series_capacitors")):
        primary["series_capacitors"] = [{k: v * (factor if k == "ohm" else 1) for k, v in b.items()} for b in banks]
    return primary
