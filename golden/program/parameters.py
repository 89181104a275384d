"""The registers that equations read, declared as attributes of the element that owns them.

    @dataclass(frozen=True)
    class Overcurrent(Element, prefix="overcurrent"):
        dropout: float = 0.95
        pickup = level("least current, per unit", lambda settings: ...)
        delay = duration("ticks above it", lambda settings: ...)

        def operates(self, current: Term) -> Flag:
            return self.g.lasted(current > self.pickup, self.delay)

On `Overcurrent(g)` each is a Term, a Flag or a Count. On the class it is the Parameter itself.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, overload

from ..settings import Settings
from .equations import Equations
from .term import Count, Flag, Kind, Term


@dataclass(frozen=True, eq=False)
class Parameter(Generic[Kind]):
    """A register, and how it follows from the settings."""

    kind: type[Kind]
    meaning: str
    value: Callable[[Settings], float]

    @property
    def is_count(self) -> bool:
        return self.kind is Count

    @overload
    def __get__(self, element: None, owner: type) -> Self: ...
    @overload
    def __get__(self, element: "Element", owner: type) -> Kind: ...
    def __get__(self, element: "Element | None", owner: type) -> Any:
        if element is None:
            return self
        if self not in element.g.parameters:
            raise ValueError(f"{owner.__name__} has parameters, so it must be among its program's elements")
        return self.kind(element.g, element.g.parameters[self])


class Several(Generic[Kind]):
    """Parameters of one kind, by the ends of their registers' names. An element sees a list."""

    def __init__(self, parameters: Mapping[str, Parameter[Kind]]) -> None:
        self.parameters: Mapping[str, Parameter[Kind]] = parameters

    def __get__(self, element: "Element", owner: type) -> list[Kind]:
        return [parameter.__get__(element, owner) for parameter in self.parameters.values()]


def level(meaning: str, value: Callable[[Settings], float]) -> Parameter[Term]:
    return Parameter(Term, meaning, value)


def switch(meaning: str, value: Callable[[Settings], bool]) -> Parameter[Flag]:
    return Parameter(Flag, meaning, lambda settings: bool(value(settings)))


def duration(meaning: str, value: Callable[[Settings], int]) -> Parameter[Count]:
    """In ticks of the program that reads it."""
    return Parameter(Count, meaning, value)


@dataclass(frozen=True, eq=False)
class Element:
    """A part of a program with parameters of its own. Their registers are named `prefix`, if any, and the attribute."""

    g: Equations
    _prefix: ClassVar[str] = ""

    def __init_subclass__(cls, prefix: str | None = None) -> None:
        if prefix is not None:
            cls._prefix = f"{prefix}_"

    @classmethod
    def declared(cls) -> dict[str, Parameter[Any]]:
        found: dict[str, Parameter[Any]] = {}
        for name, member in {name: value for base in cls.__mro__[::-1] for name, value in vars(base).items()}.items():
            if isinstance(member, Parameter):
                found[cls._prefix + name] = member
            elif isinstance(member, Several):
                found |= {f"{cls._prefix}{name}_{end}": each for end, each in member.parameters.items()}
        return found
