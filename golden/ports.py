"""The core's outer ports, word by word."""

from .formats import Design
from .stage import Field

SYMBOL = (Field("byte", 8), Field("first", 1))
"""What the link carries, at most once a sample. `first` marks the start of a frame."""

PULSE = (Field("age", 8),)
"""The pulse-per-second input rose this many 256ths of a sample before the sample was taken."""

CONTACTS = ("wired", "open_a", "open_b", "open_c", "transfer_trip", "block_reclose", "synchronised", "samples_bad")
"""The binary inputs, as `outputs.Breaker` describes them. With all clear, the relay has none."""

COMMANDS = ("trip_a", "trip_b", "trip_c", "close", "breaker_failure", "lockout", "retrip_a", "retrip_b", "retrip_c")
"""The binary outputs. The retrips are for a breaker's second trip coils."""
COMMANDS_AT = 13
"""In a result: above trip, pickup, healthy and the symbol."""

LOGS = ("events", "fronts", "phasors")
LOG_DEPTHS = {"events": 513, "fronts": 1025, "phasors": 1025}
"""Unless a board asks for others. The last two hold a fault's whole record."""
STAMP_BITS = 32
ENTRY_BITS = 160
"""A log entry: the sample count in the low STAMP_BITS, then that log's own fields."""


def codes(design: Design) -> tuple[Field, ...]:
    """The six converters' outputs, in two's complement."""
    return tuple(Field(name, design.converter_bits, True) for name in ("va", "vb", "vc", "ia", "ib", "ic"))
