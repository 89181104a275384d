"""The loop over ticks and steps. Each tick needs the one before, so numpy cannot express it."""

from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numba.extending import overload

from ..formats import Words
from .steps import FRACTION_BITS, ONE, WORD_BITS, Op


def _narrow(word: Any, bits: int) -> Any:
    """Drop low bits: an integer rounds half up, and a float keeps them."""
    raise NotImplementedError("compiled by type, below")


@overload(_narrow, inline="always")
def _narrow_by_type(word, bits) -> Callable[..., Any]:  # type: ignore[no-untyped-def]
    if isinstance(word, numba.types.Integer):
        return lambda word, bits: (word + (1 << bits >> 1)) >> bits
    return lambda word, bits: word / (1 << bits)


@numba.njit(inline="always")
def _saturate(word: Any, bits: int) -> Any:
    return min(max(word, -(1 << bits - 1)), (1 << bits - 1) - 1)


@numba.njit(cache=True, nogil=True)
def run(
    inputs: Words,
    ticks_before: int,
    steps: Words,
    slots: Words,
    states: Words,
    input_shifts: Words,
    outputs: Words,
    histories: Words,
    depths: Words,
    history_shift: int,
    history_bits: int,
) -> Words:
    results = np.zeros((len(inputs), len(outputs) + 1), slots.dtype)
    for row in range(len(inputs)):
        tick = ticks_before + row
        overflow = False
        for index in range(len(steps)):
            op, port = steps[index, 0], steps[index, 5]
            a, b, c = slots[steps[index, 2]], slots[steps[index, 3]], slots[steps[index, 4]]
            if op == Op.READ:
                a = inputs[row, port] * (1 << input_shifts[port])
            product = _narrow(a * b, FRACTION_BITS)
            value = c + product
            if op == Op.SUBTRACT:
                value = c - product
            elif op == Op.REDUCE:
                value = product - c
            elif op == Op.SELECT:
                value = product if a else c
            elif op == Op.COUNT:
                value = _saturate(value, WORD_BITS) if a else 0
            elif op == Op.MAX:
                value = max(product, c)
            elif op == Op.MIN:
                value = min(product, c)
            elif op == Op.ABOVE:
                value = ONE if product > c else 0
            elif op == Op.BELOW:
                value = ONE if product < c else 0
            elif op == Op.FRACTION:
                value = c % ONE
            elif op == Op.LOAD:
                value = histories[port, (tick - int(c // ONE)) & (depths[port] - 1)] * (1 << history_shift)
            elif op == Op.STORE:
                stored = _narrow(c, history_shift)
                histories[port, tick & (depths[port] - 1)] = _saturate(stored, history_bits)
                overflow |= _saturate(stored, history_bits) != stored
            slots[steps[index, 1]] = _saturate(value, WORD_BITS)
            overflow |= _saturate(value, WORD_BITS) != value
        for index in range(len(outputs)):
            word, bits = _narrow(slots[outputs[index, 0]], outputs[index, 1]), outputs[index, 2]
            results[row, index] = word if bits == 1 else _saturate(word, bits)
            overflow |= results[row, index] != word
        results[row, -1] = overflow
        for index in range(len(states)):
            slots[states[index, 0]] = slots[states[index, 1]]
    return results
