"""What every format comes down to: rows of a time and some values, within the limits of size."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....golden.errors import InputError
from ..comtrade import limits
from ..comtrade.parts import Scratch, Span
from ..comtrade.rows import Rows


def row_type(analog: int, digital: int = 0, value: str = "<f8") -> np.dtype[np.void]:
    return np.dtype([("stamp", value), ("analog", value, (analog,)), ("digital", "u1", (-(-digital // 8),))])


def check_size(name: str, channels: int, samples: int = 0) -> None:
    if not channels:
        raise InputError(f"{name}: holds no values beside its time; export the voltages and currents too")
    if channels > limits.MAX_ANALOG:
        raise InputError(f"{name}: holds over {limits.MAX_ANALOG:,} channels, the limit; export fewer")
    if samples > limits.MAX_STAMPED_SAMPLES:
        raise InputError(f"{name}: holds over {limits.MAX_STAMPED_SAMPLES:,} rows, the limit; export a shorter part")


def check_bytes(name: str, size: int) -> None:
    if size > limits.MAX_UNPACKED_BYTES:
        raise InputError(f"{name}: holds over 2 GB of values, the limit; export fewer channels, or a shorter part")


def keep(name: str, tables: Iterable[NDArray[Any]], analog: int, digital: int = 0) -> Rows:
    """Blocks whose columns are the time, the analog values and the digital ones. Long records go to a file."""
    kind = row_type(analog, digital)

    def packed() -> Iterator[bytes]:
        count = 0
        for table in tables:
            count += len(table)
            check_size(name, analog, count)
            check_bytes(name, count * kind.itemsize)
            rows = np.empty(len(table), kind)
            rows["stamp"], rows["analog"] = table[:, 0], table[:, 1 : 1 + analog]
            rows["digital"] = np.packbits(table[:, 1 + analog :] > 0, axis=1, bitorder="little")
            yield rows.tobytes()

    check_size(name, analog)
    scratch = Scratch(packed())
    return Rows(Span(name, scratch, scratch.size), kind, scratch.size // kind.itemsize, ())
