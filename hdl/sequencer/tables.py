"""Choices and delays that the datapaths are made of."""

from collections.abc import Sequence

from amaranth import Array, Cat, Const, Module, Shape, Signal, Value


def pick(index: Value, choices: Sequence[Value | int]) -> Value:
    """`choices[index]`. An index beyond them gives any."""
    if all(isinstance(choice, int) for choice in choices):
        numbers = [int(choice) for choice in choices if isinstance(choice, int)]
        shape = Shape.cast(range(min(0, *numbers), max(1, *numbers) + 1))
        choices = [Const(number, shape) for number in numbers[: 1 if len(set(numbers)) == 1 else None]]
    if len(choices) == 1:
        return Value.cast(choices[0])
    return Value.cast(Array(choices)[index[: (len(choices) - 1).bit_length()]])


def delays(m: Module, value: Value, clocks: int, name: str) -> list[Value]:
    """An unsigned value now, and from one to `clocks` clocks ago."""
    bits = len(value)
    line = Signal(bits * clocks, name=f"{name}_line", reset_less=True)
    m.d.sync += line.eq(Cat(value, line))
    return [value, *(line[clock * bits : (clock + 1) * bits] for clock in range(clocks))]
