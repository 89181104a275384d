"""The registers that the sender and the receiver share."""

from typing import TYPE_CHECKING

from ..errors import InputError
from ..formats import SAMPLE_RATE_HZ
from ..page import Page, Register, Values
from .frame import ADDRESS_BITS, AGE_BITS, LATENCY_SAMPLES

if TYPE_CHECKING:
    from ..settings import Settings

CORE_SAMPLES = 2
"""What lies between the two cores' ports beside the fibre: on a board, its serializer."""
MARGIN_SAMPLES = 30
"""Less than a period, so that a frame cannot pass for its neighbour."""

PAGE = Page(
    "link",
    0x050,
    (
        Register("address", ADDRESS_BITS, "this relay's address, sent in each frame"),
        Register("far_address", ADDRESS_BITS, "the only address whose frames are accepted"),
        Register("earliest", AGE_BITS, "least age of a new frame, in microseconds"),
        Register("latest", AGE_BITS, "greatest age of a new frame, in microseconds"),
        Register("measures", 1, "the link is symmetric: take its delay from the echoes, and work without time"),
    ),
)


def configure(settings: "Settings", end: int, channel: int = 0) -> Values:
    """A line's two relays are ends 0 and 1 of one `channel`. Give other lines that share a network other channels."""
    if end not in (0, 1) or not 0 <= channel < 1 << ADDRESS_BITS - 1:
        raise InputError(f"a link has ends 0 and 1 and channels 0 to 255, not end {end} of channel {channel}")
    least, most = (round(delay * SAMPLE_RATE_HZ) + CORE_SAMPLES + LATENCY_SAMPLES for delay in settings.link_delays_s)
    return {
        "address": 2 * channel + end,
        "far_address": 2 * channel + 1 - end,
        "earliest": least - MARGIN_SAMPLES,
        "latest": most + MARGIN_SAMPLES,
        "measures": settings.pilot.delay_ms is None,
    }
