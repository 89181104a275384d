"""The link to the far end's relay: stamped frames, and the rules for trusting them."""

from .frame import AGE_BITS, FRAME_SYMBOLS, FRONT, LATENCY_SAMPLES, PERIOD_SAMPLES, REPORT
from .page import PAGE, configure
from .receiver import LinkReceiver, Received
from .sender import LinkSender

__all__ = [
    "AGE_BITS",
    "FRAME_SYMBOLS",
    "FRONT",
    "LATENCY_SAMPLES",
    "PAGE",
    "PERIOD_SAMPLES",
    "REPORT",
    "LinkReceiver",
    "LinkSender",
    "Received",
    "configure",
]
