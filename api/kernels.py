"""The relay's signal processing, as Amaranth components for designs of your own.

Each kernel takes a word on the stream `i`, and gives one for it on the stream `o`. Its parameters are fixed when it is
built. They also hold its fields, its latency and its `twin`, which gives the same bits in numpy.
"""

from .golden.kernels import EchoTimerParameters, FrontEndParameters, RowFilterParameters, SequenceFilterParameters
from .hdl.kernels import EchoTimer, FrontEnd, RowFilter, SequenceFilter

__all__ = [
    "EchoTimer",
    "EchoTimerParameters",
    "FrontEnd",
    "FrontEndParameters",
    "RowFilter",
    "RowFilterParameters",
    "SequenceFilter",
    "SequenceFilterParameters",
]
