"""A power system and its events, with what they lead to."""

from .system import System
from .truth import Truth, truth


class Scenario(System):
    """A power system, and what happens to it.

    Parameters:
        The keys and tables of a scenario file, which docs/simulator.md lists. Only `line` is needed.

    Members:
        The parameters, with their defaults filled in.
        truth(), settings(): what really happens, and relay settings that are true to the line.

    >>> line = {"length_km": 100, "voltage_kv": 500, "frequency_hz": 60, "z1_ohm": [1.8, 33], "z0_ohm": [26, 105]}
    >>> fault = {"kind": "fault", "type": "BC", "distance_percent": 25, "at_s": 0.1}
    >>> Scenario(line=line, events=[fault]).truth().distance_km
    25.0
    """

    def truth(self) -> Truth:
        """What really happens, to judge a relay by. It needs no simulation."""
        return truth(self)
