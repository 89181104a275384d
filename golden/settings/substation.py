"""IEC 61850: the stream of sampled values that is taken, and the GOOSE that is sent and taken."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from .table import Table

Rate = Literal[4000, 4800, 12800, 14400, 15360]
RATES: tuple[int, ...] = get_args(Rate)

Name = Annotated[str, Field(min_length=1, max_length=129, pattern=r"^[ -~]+$")]
Revision = Annotated[int, Field(ge=0, lt=1 << 32)]
Entry = Annotated[int, Field(ge=0, le=254)]
"""A place among a message's values, from 0. A structure's members count, and the structure does not."""
Address = Annotated[str, Field(pattern=r"^[0-9A-Fa-f]{2}([-:][0-9A-Fa-f]{2}){5}$")]


def octets(address: str) -> bytes:
    return bytes.fromhex(address.replace("-", "").replace(":", ""))


class Stream(Table):
    """`[inputs] stream` names it. A replay takes what is left out here from the capture."""

    rate_hz: Rate | None = None
    """On a board, 80 samples a cycle unless set."""
    conf_rev: Revision | None = None
    """On a board, 1 unless set."""
    wait_us: Annotated[int, Field(ge=0, le=1500)] = 0
    """For frames that come late or out of order. It adds to every trip time."""
    simulated: bool = False
    """Take only frames with the simulation bit, as a test set sends them, and mark our own data as test."""


class BreakerGoose(Table):
    control_block: Name
    entries: tuple[Entry, Entry, Entry] = (0, 0, 0)
    """The positions of poles A, B and C."""
    conf_rev: Revision = 1


class TransferGoose(Table):
    control_block: Name
    entry: Entry = 0
    conf_rev: Revision = 1


class Goose(Table):
    ied: Annotated[str, Field(pattern=r"^[A-Za-z][0-9A-Za-z_]{0,31}$")] = "TEMPLATE"
    destination: Address = "01-0C-CD-01-00-01"
    source: Address = "02-00-00-00-00-01"
    appid: Annotated[int, Field(ge=0, le=0xBFFF)] = 1
    vlan: Annotated[int, Field(ge=0, le=4094)] = 0
    priority: Annotated[int, Field(ge=0, le=7)] = 4
    conf_rev: Revision = 1
    breaker: BreakerGoose | None = None
    transfer_trip: TransferGoose | None = None
    """Anyone on the network can send one, so there is none unless this is set."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if octets(self.source)[0] & 1:
            raise ValueError(f"source is {self.source}, a group address; give one whose first byte is even")
        if 0x4000 <= self.appid < 0x8000:
            raise ValueError(f"appid is {self.appid:#06x}, which is for sampled values; give one below 0x4000")
        return self
