"""COMTRADE records (IEEE C37.111 of 1991, 1999 and 2013), read and written with numpy."""

from .header import AnalogChannel, DigitalChannel
from .reader import read_record
from .record import Record
from .writer import RELAY_SIGNALS, Signal, write_record

__all__ = ["RELAY_SIGNALS", "AnalogChannel", "DigitalChannel", "Record", "Signal", "read_record", "write_record"]
