"""A three-phase power system around the protected line, simulated in steps of a microsecond."""

from .circuit import STEP_S
from .overrides import override
from .scenario import Scenario
from .simulator import Simulator, simulate
from .truth import Truth

__all__ = ["STEP_S", "Scenario", "Simulator", "Truth", "override", "simulate"]
