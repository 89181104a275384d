"""The gateware of `golden.link`."""

from .receiver import LinkReceiver
from .sender import LinkSender

__all__ = ["LinkReceiver", "LinkSender"]
