"""Equations that are written once, and run by the golden model and by a gateware sequencer alike.

Below 1 MHz there are at least 160 clocks between samples, so a stage there shares one multiplier among all its
arithmetic. Its equations are recorded as a list of steps. `Evaluator` runs that list in order, in fixed or floating
point; `hdl.sequencer` schedules it onto a pipelined datapath.
"""

from .equations import Equations
from .program import Evaluator, Parameter, Program
from .term import Term, largest, maximum, minimum, select

__all__ = ["Equations", "Evaluator", "Parameter", "Program", "Term", "largest", "maximum", "minimum", "select"]
