"""How a stage declares its outputs, so that other stages name them by attributes that mypy checks.

    class Detector(ProgramOutputs, stage="detector"):
        active = flag()
        '''A disturbance is under way.'''
        level = number(Format(24, 16))
        poles = flags("abc")

`g.read(Detector.active)` is then a Flag, `g.read(Detector.level)` a Term, and `Detector.poles` three flag signals.
"""

from collections.abc import Callable, Iterable
from typing import Any, ClassVar

from ..formats import Design
from .steps import FLAG, Format

Formats = Format | Callable[[Design], Format]


class Signal(str):
    """One output of one stage. As text it is "stage.member", the name that it has in traces and in the gateware."""

    _format: Formats = FLAG

    @property
    def stage(self) -> str:
        return self.partition(".")[0]

    @property
    def member(self) -> str:
        return self.partition(".")[2]

    def form(self, design: Design) -> Format:
        return self._format if isinstance(self._format, Format) else self._format(design)

    def _named(self, stage: str, attribute: str) -> Any:
        signal = type(self)(f"{stage}.{self.member or self.replace('*', attribute)}")
        signal._format = self._format
        return signal


class FlagSignal(Signal):
    """One bit."""


class NumberSignal(Signal):
    """A signed word."""


def flag(named: str = "*") -> FlagSignal:
    """In `named`, a star stands for the attribute's name."""
    return FlagSignal(named)


def number(form: Formats, named: str = "*") -> NumberSignal:
    signal = NumberSignal(named)
    signal._format = form
    return signal


def flags(each: Iterable[str], named: str = "*_{}") -> tuple[FlagSignal, ...]:
    """One for each phase, loop or channel."""
    return tuple(flag(named.format(one)) for one in each)


def numbers(form: Formats, each: Iterable[str], named: str = "*_{}") -> tuple[NumberSignal, ...]:
    return tuple(number(form, named.format(one)) for one in each)


class Outputs:
    """The base of a stage's declaration. A subclass with no `stage` holds what several stages have in common."""

    stage: ClassVar[str]
    signals: ClassVar[tuple[Signal, ...]]

    def __init_subclass__(cls, stage: str | None = None) -> None:
        if stage is None:
            return
        signals: list[Signal] = []
        for name, declared in {name: value for base in cls.__mro__[::-1] for name, value in vars(base).items()}.items():
            group = declared if isinstance(declared, tuple) else (declared,)
            if name != "signals" and group and all(isinstance(each, Signal) for each in group):
                named = tuple(each._named(stage, name) for each in group)
                setattr(cls, name, named if isinstance(declared, tuple) else named[0])
                signals += named
        if len(set(signals)) < len(signals):
            raise ValueError(f"{max(signals, key=signals.count)} is declared twice")
        cls.stage, cls.signals = stage, tuple(signals)


class ProgramOutputs(Outputs):
    overflow = flag()
    """A word saturated on this tick. The program does not write it."""
