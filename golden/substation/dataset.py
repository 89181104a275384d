"""The data set that is published. The gateware's frame and the capability file are both made from this table."""

from typing import NamedTuple

DEVICE, DATA_SET, CONTROL_BLOCK = "PROT", "Trip", "gcbTrip"
SOONEST_REPEAT_MS, LATEST_REPEAT_MS = 2, 1024
LIFETIMES = 3
"""A message lives for this many of the coming waits, so that one may be lost."""


class Published(NamedTuple):
    """A data object of class ACT: each attribute with the core's output that it shows, and then its quality."""

    node: str
    name: str
    attributes: dict[str, str]


PUBLISHED = (
    Published("PTRC", "Tr", {"general": "trip", "phsA": "trip_a", "phsB": "trip_b", "phsC": "trip_c"}),
    Published("RREC", "OpCls", {"general": "close"}),
    Published("RBRF", "OpEx", {"general": "breaker_failure"}),
)
OUTPUTS = (*(output for each in PUBLISHED for output in each.attributes.values()), "healthy")
"""The publisher's inputs. An object's quality is invalid while the relay is not healthy, unless the object is set."""


def references(ied: str) -> tuple[str, str, str]:
    """gocbRef, datSet and goID."""
    return f"{ied}{DEVICE}/LLN0$GO${CONTROL_BLOCK}", f"{ied}{DEVICE}/LLN0${DATA_SET}", f"{ied}_{DATA_SET}"
