"""What a user declares: an element and its settings."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, ClassVar, Literal

from ..errors import InputError
from ..program import Count, Flag, Parameter, Term
from ..program.steps import WORD_BITS
from ..program.term import LARGEST
from ..settings import Settings
from .relay import Relay, tick_s

BASES: dict[str, Callable[[Settings], float]] = {
    "": lambda settings: 1,
    "A": lambda settings: settings.line.base_amps / math.sqrt(2),
    "kV": lambda settings: settings.line.base_volts / math.sqrt(2) / 1e3,
    "ohm": lambda settings: abs(settings.line.z1),
}
"""What is one per unit, in each unit."""


class Element:
    """The base of your element. Its `operates` is called once, and records equations that every engine then runs.

    So it cannot branch on a signal: use `&`, `|`, `~`, `select`, `maximum` and `minimum`. Numbers have `+`, `-`, `*`,
    `abs`, `<`, `>`, `<=` and `>=`. They span +-2048 in steps of about 1e-6, and saturate with the event `overflow`.

    Parameters:
        Each class attribute that `setting` made.

    Members:
        runs_on: "phasors", for a tick 32 times a cycle; or "samples", for one every 40 microseconds.
        operates(relay): gives a flag, which trips all poles, or a flag for each of phases A, B and C.

    >>> class Overcurrent(Element):
    ...     pickup = setting(4000, "A")
    ...     delay = setting(0.1, "s")
    ...     def operates(self, relay):
    ...         return [relay.timer(abs(amps) > self.pickup, self.delay) for amps in relay.phasors.amps]
    >>> Overcurrent.runs_on
    'phasors'
    """

    runs_on: ClassVar[Literal["phasors", "samples"]] = "phasors"

    def operates(self, relay: Relay) -> Flag | Sequence[Flag]:
        raise NotImplementedError("the element needs a method `operates(self, relay)`")


@dataclass(frozen=True)
class Setting:
    default: float | Callable[[Settings], float]
    unit: str

    def parameter(self, name: str, runs_on: str) -> Parameter[Any]:
        kind: Any = Flag if isinstance(self.default, bool) else Count if self.unit == "s" else Term

        def value(settings: Settings) -> float:
            given = settings.element.get(name, self.default)
            try:
                given = given(settings) if callable(given) else given
            except Exception as error:
                raise InputError(f"element.{name}: its default fails with {type(error).__name__}: {error}") from error
            if not isinstance(given, Real) or isinstance(given, bool) != (kind is Flag):
                raise InputError(f"element.{name} is {given!r}; give {'true or false' if kind is Flag else 'a number'}")
            base = tick_s(settings, runs_on) if kind is Count else BASES[self.unit](settings)
            least, most = (0, base * 2 ** (WORD_BITS - 2)) if kind is Count else (-base * LARGEST, base * LARGEST)
            if not least <= float(given) < most:
                raise InputError(f"element.{name} is {given}; give {least:.4g} to {most:.4g} {self.unit}".rstrip())
            return round(float(given) / base) if kind is Count else float(given) / base

        meaning = "ticks" if kind is Count else "a switch" if kind is Flag else "per unit" if self.unit else "a number"
        return Parameter(kind, f"element.{name}: {meaning}", value)


def setting(default: float | Callable[[Settings], float], unit: Literal["", "A", "kV", "ohm", "s"] = "") -> Any:
    """A setting of an element. It is a register, so `[element]` in a settings file changes it with no new build.

    `default` is a number, a function of the line's `Settings`, or a bool for a switch, which the equations see as a
    flag. They see primary "A", "kV" (phase to earth) and "ohm" in per unit, and "s" as ticks, for `Relay.timer`.
    """
    if unit not in (*BASES, "s"):
        raise ValueError(f'there is no unit {unit!r}; give "A", "kV", "ohm", "s" or none')
    if not (isinstance(default, Real) or callable(default)) or (unit and isinstance(default, bool)):
        raise TypeError(f"a default is a number, a function of the settings, or a bool with no unit; not {default!r}")
    return Setting(default, unit)
