"""Network captures that hold IEC 61850 sampled values."""

from .files import Packet, is_capture, pcap
from .record import Capture, read_capture

__all__ = ["Capture", "Packet", "is_capture", "pcap", "read_capture"]
