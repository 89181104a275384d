"""The frame's shape and its check."""

from amaranth.lib import data
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC

from ...golden.link.frame import BODY_SYMBOLS, ECHO, FIELDS, FRONT, HEADER, REPORT
from ..stage import layout

_PADDING = 8 * BODY_SYMBOLS - layout(FIELDS).size
BODY = data.StructLayout(
    {
        "header": layout(HEADER),
        "report": layout(REPORT),
        "front": layout(FRONT),
        "echo": layout(ECHO),
        "padding": _PADDING,
    }
)
CRC = CRC32_ISO_HDLC(data_width=8)
