"""A stage's page of the register table."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from .errors import InputError
from .formats import Design

ADDRESS_BITS = 12
DATA_BITS = 32

Values = Mapping[str, Any]
"""A number for each register of a page, or a sequence where it has several words."""


@dataclass(frozen=True)
class Register:
    """`count` words in a row. Each holds its value times 2 ** `fraction`."""

    name: str
    bits: int
    meaning: str
    signed: bool = False
    fraction: int = 0
    count: int = 1


@dataclass(frozen=True)
class Page:
    """Registers at consecutive addresses from `base`. A `base` that is typed is a promise, so append."""

    name: str
    base: int
    registers: tuple[Register, ...]
    in_ram: bool = False
    """Kept by the stage in its own memory, not by the register bank."""

    def __post_init__(self) -> None:
        for register in self.registers:
            if register.bits > DATA_BITS:
                raise ValueError(f"{self.name}.{register.name} needs {register.bits} bits; a write has {DATA_BITS}")

    @property
    def size(self) -> int:
        return sum(register.count for register in self.registers)

    def addresses(self) -> Iterator[tuple[int, Register]]:
        address = self.base
        for register in self.registers:
            yield address, register
            address += register.count

    def words(self, design: Design, values: Values) -> dict[str, Any]:
        """The values in units of each register's last bit, as the golden stages take them."""
        words = {}
        for register in self.registers:
            scaled = np.asarray(values[register.name], np.float64) * 2.0**register.fraction
            if scaled.size != register.count:
                raise InputError(f"{self.name}.{register.name} takes {register.count} values, not {scaled.size}")
            span = 2 ** (register.bits - register.signed)
            whole = np.rint(scaled)
            if not np.all((whole >= -span * register.signed) & (whole < span)):
                raise InputError(
                    f"the settings put {self.name}.{register.name} ({register.meaning}) at "
                    f"{np.abs(values[register.name]).max():.4g}, outside the range of its register, which ends at "
                    f"{span / 2**register.fraction:g}; check the line's constants and the full scales"
                )
            word = design.quantize(scaled) if register.fraction else whole.astype(np.int64)
            words[register.name] = word.item() if register.count == 1 else word
        return words

    def writes(self, words: Values) -> list[tuple[int, int]]:
        """The bus writes, as (address, data), that load fixed-point `words`."""
        return [
            (address + offset, int(word) % (1 << DATA_BITS))
            for address, register in self.addresses()
            for offset, word in enumerate(np.ravel(words[register.name]))
        ]


def check_places(pages: Iterable[Page]) -> None:
    """Stops on pages that share an address or a name, or that the bus cannot reach."""
    ordered = sorted(pages, key=lambda page: page.base)
    if len({page.name for page in ordered}) < len(ordered):
        raise ValueError(f"two pages have one name, among {', '.join(page.name for page in ordered)}")
    for page, following in pairwise(ordered):
        if page.base + page.size > following.base:
            raise ValueError(f"page {page.name}, with {page.size} words, runs into page {following.name}")
    if (last := ordered[-1]).base + last.size > 1 << ADDRESS_BITS:
        raise ValueError(f"page {last.name}, with {last.size} words, ends beyond the {1 << ADDRESS_BITS} addresses")
