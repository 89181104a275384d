"""Equations that are written once, and run by the golden model and by a gateware sequencer alike.

Below 1 MHz there are at least 160 clocks between samples, so a stage there shares one multiplier among all its
arithmetic. Its equations are recorded as a list of steps. `Evaluator` runs that list in order, in fixed or floating
point; `hdl.sequencer` schedules it onto a pipelined datapath.
"""

from .equations import Equations, History
from .outputs import FlagSignal, NumberSignal, Outputs, ProgramOutputs, Signal, flag, flags, number, numbers
from .parameters import Element, Parameter, Several, duration, level, switch
from .program import Evaluator, Program
from .steps import Format
from .term import Count, Flag, Term, all_of, any_of, how_many, largest, maximum, minimum, select, smallest

__all__ = [
    "Count",
    "Element",
    "Equations",
    "Evaluator",
    "Flag",
    "FlagSignal",
    "Format",
    "History",
    "NumberSignal",
    "Outputs",
    "Parameter",
    "Program",
    "ProgramOutputs",
    "Several",
    "Signal",
    "Term",
    "all_of",
    "any_of",
    "duration",
    "flag",
    "flags",
    "how_many",
    "largest",
    "level",
    "maximum",
    "minimum",
    "number",
    "numbers",
    "select",
    "smallest",
    "switch",
]
