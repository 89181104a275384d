"""The frame's shape and its check."""

from amaranth.lib import data
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC

from ...golden.link.frame import FRONT, HEADER, REPORT
from ..stage import layout

BODY = data.StructLayout({"header": layout(HEADER), "report": layout(REPORT), "front": layout(FRONT)})
CRC = CRC32_ISO_HDLC(data_width=8)
