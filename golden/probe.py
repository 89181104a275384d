"""The core's `probe` port: what its stages hold at each tick, for a recorder and an alarm. It adds no function."""

from . import nameplate
from .clock import TIME_BITS, TIME_FRACTION
from .decimator import MEAN
from .link.frame import AGE_BITS, CAUSES, COUNT_BITS
from .settings import CHANNELS
from .stage import Field

MEANS = tuple(Field(f"{end}_{name}", MEAN.bits, True) for end in ("near", "far") for name in CHANNELS)
"""The far end's were taken `link_age` microseconds before this end's."""

STATES = (
    Field("microsecond", TIME_BITS - TIME_FRACTION),
    Field("time_good", 1),
    Field("element", 5),
    Field("fault_type", 4),
    Field("link_healthy", 1),
    Field("link_age", AGE_BITS),
)

LINK = (
    Field("link_round_trip", COUNT_BITS),
    Field("link_one_way", AGE_BITS),
    *(Field(f"link_{name}", 1) for name in ("hears", "timed", *CAUSES)),
)

NAMEPLATE = tuple(Field(register.name, register.bits) for register in nameplate.PAGE.registers)

PROBE = (*MEANS, *STATES, *LINK, *NAMEPLATE, Field("parity", 1), Field("upset", 1))
"""`parity` is that of the register bank, which must not change while the core runs. `upset` is set once a
setting in a stage's own memory has been read with the wrong parity."""
