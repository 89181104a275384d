"""A power system and its events, with what they lead to."""

from .system import System
from .truth import Truth, truth


class Scenario(System):
    """Only `[line]` is needed. docs/simulator.md lists every key."""

    def truth(self) -> Truth:
        """What really happens, to judge a relay by. It needs no simulation."""
        return truth(self)
