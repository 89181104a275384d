"""Every format that is read, told by its content, into the same `Record`."""

from .reader import FORMATS, read_record

__all__ = ["FORMATS", "read_record"]
