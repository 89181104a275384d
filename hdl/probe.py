"""Wires the core's stages to `golden.probe.PROBE`."""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Module, Value

from ..golden.clock import TIME_FRACTION
from ..golden.probe import NAMEPLATE, PROBE
from ..golden.settings import CHANNELS
from ..golden.trip_logic import PIECES
from .registers import RegisterBank
from .stage import registered


def probe(m: Module, stages: Mapping[str, Any], far: Any, bank: RegisterBank) -> Value:
    clock, logged = stages["clock"], stages["trip"].entry.payload
    # Each page lies near its stage, so its parity travels alone.
    parities = Cat(registered(m, getattr(bank, page.name).as_value().xor(), f"{page.name}_odd") for page in bank.pages)
    sources = {
        **{f"near_{name}": stages["decimator"].result.payload[name] for name in CHANNELS},
        **{f"far_{name}": far[name] for name in CHANNELS},
        **{name: getattr(stages["link"], name[5:]) for name, *_ in PROBE if name.startswith("link_")},
        **{name: bank.nameplate[name] for name, *_ in NAMEPLATE},
        "microsecond": clock.time[TIME_FRACTION:],
        "time_good": clock.good,
        "element": Cat(*(logged[piece.field.name] for piece in PIECES if piece.part == "element"), 0),
        "fault_type": logged.fault_type,
        "parity": registered(m, parities.xor(), "parity"),
        "upset": registered(m, stages["datapaths"].upset | stages["rows"].upset, "upset"),
    }
    return Cat(sources[field.name][: field.bits] for field in PROBE)
