"""A value in an equation. Its operators record steps, and fold a product into the sum or comparison that uses it."""

from collections.abc import Iterable
from functools import reduce
from typing import TYPE_CHECKING

from .steps import Op

if TYPE_CHECKING:
    from .equations import Equations


class Term:
    """The product of two slots. A plain value is its slot times one."""

    def __init__(self, owner: "Equations", slot: int, factor: int | None = None) -> None:
        self.owner = owner
        self._factors = slot, owner.one if factor is None else factor

    @property
    def _is_product(self) -> bool:
        return self._factors[1] != self.owner.one

    @property
    def slot(self) -> int:
        """Where the value is, once multiplied out."""
        if self._is_product:
            return self.owner.step(Op.ADD, *self._factors, self.owner.zero).slot
        return self._factors[0]

    def _with(self, op: Op, other: "Term | float", swapped_op: Op) -> "Term":
        """`op` with this as the product, or `swapped_op` with the other as the product where that saves a step."""
        other = self.owner.term(other)
        if other._is_product:
            return self.owner.step(swapped_op, *other._factors, self.slot)
        return self.owner.step(op, *self._factors, other.slot)

    def __add__(self, other: "Term | float") -> "Term":
        return self._with(Op.ADD, other, Op.ADD)

    def __sub__(self, other: "Term | float") -> "Term":
        return self._with(Op.REDUCE, other, Op.SUBTRACT)

    def __rsub__(self, other: float) -> "Term":
        return self.owner.term(other) - self

    def __mul__(self, other: "Term | float") -> "Term":
        return Term(self.owner, self.slot, self.owner.term(other).slot)

    def __neg__(self) -> "Term":
        return self * -1

    def __abs__(self) -> "Term":
        return maximum(Term(self.owner, self.slot), -self)

    def __gt__(self, other: "Term | float") -> "Term":
        return self._with(Op.ABOVE, other, Op.BELOW)

    def __lt__(self, other: "Term | float") -> "Term":
        return self._with(Op.BELOW, other, Op.ABOVE)

    def __or__(self, other: "Term") -> "Term":
        return maximum(self, other)

    def __invert__(self) -> "Term":
        return 1 - self

    def __bool__(self) -> bool:
        raise TypeError("a term has no value until the equations run; use select, & or |")

    __radd__ = __add__
    __rmul__ = __mul__
    __and__ = __mul__

    def fraction(self) -> "Term":
        return self.owner.step(Op.FRACTION, self.owner.zero, self.owner.zero, self.slot)


def maximum(first: Term, second: Term | float) -> Term:
    return first._with(Op.MAX, second, Op.MAX)


def minimum(first: Term, second: Term | float) -> Term:
    return first._with(Op.MIN, second, Op.MIN)


def select(flag: Term, chosen: Term | float, otherwise: Term | float) -> Term:
    owner = flag.owner
    return owner.step(Op.SELECT, flag.slot, owner.term(chosen).slot, owner.term(otherwise).slot)


def largest(terms: Iterable[Term]) -> Term:
    """The greatest value; of flags, whether any is set."""
    return reduce(maximum, terms)
