"""Runs golden `Program`s on as few pipelined datapaths as the clocks of a sample allow.

`python -m linerelay.hdl.sequencer` prints each program's least latency, and what a folding takes.
"""

from .datapaths import Datapaths
from .folding import Folding, clocks_for_one_datapath, fold, least_latency
from .program_stage import ProgramStage

__all__ = ["Datapaths", "Folding", "ProgramStage", "clocks_for_one_datapath", "fold", "least_latency"]
