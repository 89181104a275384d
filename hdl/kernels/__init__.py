"""The relay's own stages behind streams, for `linerelay.kernels`."""

from .components import EchoTimer, FrontEnd, RowFilter, SequenceFilter

__all__ = ["EchoTimer", "FrontEnd", "RowFilter", "SequenceFilter"]
