"""The three kinds of value in an equation: numbers, flags and counts of ticks. Their operators record steps.

Mixing kinds is an error, both to mypy and when the equations are recorded. The ways from one kind to another are few:
a comparison gives a flag, `flag.gate(number)` and `select` let a flag act on numbers, and `how_many` counts flags.
"""

from collections.abc import Iterable
from functools import reduce
from numbers import Integral, Real
from typing import Any, Never, NoReturn, Self, TypeVar, overload

from .steps import FRACTION_BITS, ONE, WORD_BITS, Op
from .tape import Tape

LARGEST = 1 << WORD_BITS - FRACTION_BITS - 1


class Value:
    """The product of two slots, which folds into the sum or comparison that uses it. A plain one is a slot times 1."""

    __array_ufunc__ = None  # So that a numpy scalar on the left of an operator gives way.

    def __init__(self, owner: Tape, slot: int, factor: int | None = None) -> None:
        self.owner = owner
        self._factors = slot, owner.one if factor is None else factor

    @property
    def _is_product(self) -> bool:
        return self._factors[1] != self.owner.one

    @property
    def slot(self) -> int:
        """Where the value is, once multiplied out."""
        if self._is_product:
            return self.owner.record(Op.ADD, *self._factors, self.owner.zero)
        return self._factors[0]

    def _with(self, op: Op, other: "Value", swapped_op: Op) -> int:
        """`op` with this as the product, or `swapped_op` with the other as the product where that saves a step."""
        if other._is_product:
            return self.owner.record(swapped_op, *other._factors, self.slot)
        return self.owner.record(op, *self._factors, other.slot)

    def __bool__(self) -> NoReturn:
        raise TypeError("this has no value until the equations run; use select, maximum, minimum, &, | or ~")

    def __eq__(self, other: Never) -> NoReturn:  # type: ignore[override]
        raise TypeError("equations have no == or !=; compare numbers with a tolerance, and flags with ^")

    __ne__ = __eq__  # type: ignore[assignment]
    __hash__ = None  # type: ignore[assignment]


class Flag(Value):
    """Set or clear. Flags combine with `&`, `|`, `^` and `~`, and have no arithmetic."""

    def __and__(self, other: "Flag") -> "Flag":
        return Flag(self.owner, self.slot, as_flag(other).slot)

    def __or__(self, other: "Flag") -> "Flag":
        return Flag(self.owner, self._with(Op.MAX, as_flag(other), Op.MAX))

    def __xor__(self, other: "Flag") -> "Flag":
        return select(self, ~as_flag(other), other)

    def __invert__(self) -> "Flag":
        return Flag(self.owner, Flag(self.owner, self.owner.one)._with(Op.REDUCE, self, Op.SUBTRACT))

    def gate(self, value: "Term | float") -> "Term":
        """The number while this is set, and zero while it is clear. Like a product, it folds into a sum."""
        return Term(self.owner, self.slot, as_term(self.owner, value).slot)


class Term(Value):
    """A number within +-2048, in steps of about 1e-6. `<=` and `>=` take a step more than `<` and `>`."""

    def _step(self, op: Op, other: "Term | float", swapped_op: Op) -> int:
        return self._with(op, as_term(self.owner, other), swapped_op)

    def __add__(self, other: "Term | float") -> "Term":
        return Term(self.owner, self._step(Op.ADD, other, Op.ADD))

    def __sub__(self, other: "Term | float") -> "Term":
        return Term(self.owner, self._step(Op.REDUCE, other, Op.SUBTRACT))

    def __mul__(self, other: "Term | float") -> "Term":
        return Term(self.owner, self.slot, as_term(self.owner, other).slot)

    def __radd__(self, other: float) -> "Term":
        return self + other

    def __rsub__(self, other: float) -> "Term":
        return as_term(self.owner, other) - self

    def __rmul__(self, other: float) -> "Term":
        return self * other

    def __neg__(self) -> "Term":
        return self * -1

    def __abs__(self) -> "Term":
        return maximum(Term(self.owner, self.slot), -self)

    def __gt__(self, other: "Term | float") -> Flag:
        return Flag(self.owner, self._step(Op.ABOVE, other, Op.BELOW))

    def __lt__(self, other: "Term | float") -> Flag:
        return Flag(self.owner, self._step(Op.BELOW, other, Op.ABOVE))

    def __ge__(self, other: "Term | float") -> Flag:
        return ~(self < other)

    def __le__(self, other: "Term | float") -> Flag:
        return ~(self > other)

    def fraction(self) -> "Term":
        return Term(self.owner, self.owner.record(Op.FRACTION, self.owner.zero, self.owner.zero, self.slot))


class Count(Value):
    """A whole number of ticks, up to 2 ** 31, in units of a word's last bit. It compares with counts and integers."""

    def __gt__(self, other: "Count | int") -> Flag:
        return Flag(self.owner, self._with(Op.ABOVE, as_count(self.owner, other), Op.BELOW))

    def __lt__(self, other: "Count | int") -> Flag:
        return Flag(self.owner, self._with(Op.BELOW, as_count(self.owner, other), Op.ABOVE))

    def __ge__(self, other: "Count | int") -> Flag:
        return self > other - 1 if isinstance(other, int) else ~(self < other)

    def __le__(self, other: "Count | int") -> Flag:
        return self < other + 1 if isinstance(other, int) else ~(self > other)

    def __add__(self, other: "Count | int") -> Self:
        return type(self)(self.owner, self._with(Op.ADD, as_count(self.owner, other), Op.ADD))


Kind = TypeVar("Kind", Term, Flag, Count)


def kind_of(value: object) -> Any:
    """Term, Flag or Count, also for a state."""
    for kind in (Term, Flag, Count):
        if isinstance(value, kind):
            return kind
    raise TypeError(f"a Term, a Flag or a Count is needed here, not a {type(value).__name__}")


def as_flag(value: Flag) -> Flag:
    if not isinstance(value, Flag):
        raise TypeError(f"a Flag is needed here, not a {type(value).__name__}; a comparison makes one of a number")
    return value


def as_term(owner: Tape, value: Term | float) -> Term:
    if isinstance(value, Term):
        return value
    if not isinstance(value, Real):
        raise TypeError(f"a number is needed here, not a {type(value).__name__}; see Flag.gate, select and how_many")
    if not -LARGEST <= value < LARGEST:
        raise ValueError(f"the constant {value} does not fit a word, which ends at {LARGEST}")
    return Term(owner, owner.constant(value))


def as_count(owner: Tape, value: Count | int) -> Count:
    if isinstance(value, Count):
        return value
    if not isinstance(value, Integral):
        raise TypeError(f"a Count or a whole number of ticks is needed here, not a {type(value).__name__}")
    return Count(owner, as_term(owner, value / ONE).slot)


def as_kind(kind: type[Value], owner: Tape, value: Any) -> Value:
    return as_flag(value) if kind is Flag else as_count(owner, value) if kind is Count else as_term(owner, value)


def maximum(first: Term, second: Term | float) -> Term:
    return Term(first.owner, as_term(first.owner, first)._step(Op.MAX, second, Op.MAX))


def minimum(first: Term, second: Term | float) -> Term:
    return Term(first.owner, as_term(first.owner, first)._step(Op.MIN, second, Op.MIN))


@overload
def select(flag: Flag, chosen: Flag, otherwise: Flag) -> Flag: ...
@overload
def select(flag: Flag, chosen: Term | float, otherwise: Term | float) -> Term: ...
@overload
def select(flag: Flag, chosen: Count, otherwise: Count) -> Count: ...
def select(flag: Flag, chosen: Any, otherwise: Any) -> Any:
    """`chosen` while the flag is set. Both choices are of one kind."""
    owner, kind = as_flag(flag).owner, kind_of(chosen) if isinstance(chosen, Value) else Term
    slots = flag.slot, as_kind(kind, owner, chosen).slot, as_kind(kind, owner, otherwise).slot
    return kind(owner, owner.record(Op.SELECT, *slots))


def largest(terms: Iterable[Term]) -> Term:
    return reduce(maximum, terms)


def smallest(terms: Iterable[Term]) -> Term:
    return reduce(minimum, terms)


def any_of(flags: Iterable[Flag]) -> Flag:
    return reduce(Flag.__or__, map(as_flag, flags))


def all_of(flags: Iterable[Flag]) -> Flag:
    return reduce(Flag.__and__, map(as_flag, flags))


def how_many(flags: Iterable[Flag]) -> Term:
    """The number of flags that are set."""
    return reduce(Term.__add__, (as_flag(flag).gate(1) for flag in flags))
