"""The logic behind each flag of a program, found by watching Python record its equations.

A gate is an operator or a timer that gave a flag. It is named after the variable that held it, if any did.
"""

import itertools
import linecache
import sys
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

from linerelay.golden import program as language
from linerelay.golden.decimator import TICK_S
from linerelay.golden.formats import Design
from linerelay.golden.phasors.rows import Rows
from linerelay.golden.phasors.sampler import CYCLE_SAMPLES
from linerelay.golden.program import Count, Equations, Flag, Program
from linerelay.golden.program.steps import ONE
from linerelay.golden.programs import PROGRAMS

from .characteristics import SETTINGS

_LANGUAGE = str(Path(language.__file__).parent)
_GOLDEN = str(Path(_LANGUAGE).parent)
_GATES = {
    "__and__": ("&", "self", "other"),
    "__or__": ("≥1", "self", "other"),
    "__invert__": ("not", "self"),
    "latched": ("S R", "sets", "clears"),
    "select": ("?", "flag", "chosen", "otherwise"),
}


@dataclass(eq=False)
class Gate:
    """With no `symbol`, it is an input or a comparison, which `source` spells out."""

    source: str
    symbol: str = ""
    inputs: list["Gate"] = field(default_factory=list)
    name: str = ""


def _source(frame: FrameType) -> str:
    """The expression that the nearest frame outside the language is evaluating."""
    while frame.f_code.co_filename.startswith(_LANGUAGE) and frame.f_back:
        frame = frame.f_back
    first, last, start, stop = next(itertools.islice(frame.f_code.co_positions(), frame.f_lasti // 2, None))
    lines = [linecache.getline(frame.f_code.co_filename, n) for n in range(first or 0, (last or 0) + 1)]
    lines[-1] = lines[-1][:stop]
    return " ".join(" ".join(lines)[start:].split())


def _tick_ms(program: Program) -> float:
    before = [each for each in PROGRAMS if each.name == program.start]
    slow_s = 1 / CYCLE_SAMPLES / SETTINGS.line.frequency_hz
    return _tick_ms(before[0]) if before else 1e3 * (slow_s if program.start == Rows.stage else TICK_S)


class _Watcher:
    def __init__(self, program: Program) -> None:
        self.g = Equations(Design(), program.parameters.values(), program.history(Design()))
        self._tick_ms, self._set = _tick_ms(program), list(program.configure(SETTINGS).values())
        self._gates: dict[int, Gate] = {}
        self._counted: dict[int, Flag] = {}
        self._choices: dict[int, list[Any]] = {}
        self._alive: list[object] = []
        self.written: dict[str, Gate] = {}

    def _gate(self, flag: Flag) -> Gate:
        self._alive.append(flag)
        return self._gates.setdefault(id(flag), Gate("never" if flag is self.g.never else "always"))

    def _is_switch(self, flag: Flag) -> bool:
        """A choice that the settings make is drawn as they make it."""
        return not flag._is_product and flag.slot < len(self._set)

    def _ms(self, ticks: Count | int) -> str:
        if isinstance(ticks, Count):
            if id(ticks) in self._choices:
                return " or ".join(map(self._ms, self._choices[id(ticks)]))
            known = dict(enumerate(self._set)) | {slot: value * ONE for value, slot in self.g.constants.items()}
            ticks = round(known[ticks.slot])
        return f"{float(f'{ticks * self._tick_ms:.3g}'):g}"

    def _made(self, frame: FrameType, flag: Flag) -> Gate | None:
        call, given, source = frame.f_code.co_name, frame.f_locals, _source(frame)
        if call == "select" and self._is_switch(given["flag"]):
            return self._gate(given["chosen" if self._set[given["flag"].slot] else "otherwise"])
        if call in _GATES:
            symbol, *inputs = _GATES[call]
            return Gate(source, symbol, [self._gate(given[name]) for name in inputs])
        if call == "__gt__" and id(given["self"]) in self._counted:
            return Gate(source, f"PU {self._ms(given['other'])}", [self._gate(self._counted[id(given["self"])])])
        if call == "stretched":
            return Gate(source, f"DO {self._ms(given['ticks'])}", [self._gate(given["flag"])])
        if call == "becomes":
            return self._gate(given["value"])
        if call == "read":
            return Gate(str(given["signal"]))
        is_input = call in ("__gt__", "__lt__", "__ge__", "__le__", "__get__", "held", "previous", "flag_state")
        return Gate(source) if is_input else None

    def _name(self, name: str, value: object) -> None:
        for each in value if isinstance(value, list | tuple) else [value]:
            if isinstance(each, Flag):
                self._gate(each).name = self._gate(each).name or name

    def __call__(self, frame: FrameType, event: str, result: Any) -> None:
        if event != "return":
            return
        call = frame.f_code.co_name
        if not frame.f_code.co_filename.startswith(_LANGUAGE):
            if not call.startswith("<") and frame.f_code.co_filename.startswith(_GOLDEN):
                arguments = frame.f_code.co_varnames[: frame.f_code.co_argcount]
                for name, value in frame.f_locals.items():
                    self._name(name, None if name in arguments else value)
                self._name(call.lstrip("_"), result)
            return
        self._alive.append(result)
        if call == "write" and isinstance(frame.f_locals["value"], Flag):
            self.written[frame.f_locals["signal"]] = self._gate(frame.f_locals["value"])
        elif call == "count":
            self._counted[id(result)] = frame.f_locals["flag"]
        elif call == "select" and isinstance(result, Count):
            self._choices[id(result)] = [frame.f_locals[name] for name in ("chosen", "otherwise")]
        elif isinstance(result, Flag) and (gate := self._made(frame, result)):
            self._gates[id(result)] = gate


@cache
def _traced(program: Program) -> dict[str, Gate]:
    watcher, before = _Watcher(program), sys.getprofile()
    sys.setprofile(watcher)
    try:
        program.describe(watcher.g, Design())
    finally:
        sys.setprofile(before)
    return watcher.written


def behind(signal: str) -> Gate:
    """What gives a signal. One that no program writes is an input."""
    found = [_traced(program)[signal] for program in PROGRAMS if signal.startswith(f"{program.name}.")]
    return found[0] if found else Gate(signal)
