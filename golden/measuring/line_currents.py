"""What the line differentials share: their pickup, and the errors that a healthy line shows them."""

from ..decimator import cycle_ticks, ticks
from ..program import Element, duration, level
from ..settings import Settings
from .signals import charging, surges

PICKUP = 0.18
"""Surge currents: under half of what an earth fault through 600 ohm draws."""
RATIO_ERROR = 0.1
"""Of the through current: 3% at each end's current transformer, and 0.1 ms between the ends' clocks."""
REACTOR_SHARE = 1.3
"""Of the charging current: what shunt reactors inside the line draw beside it, with their offset. It also covers the
charging current itself, where the voltage that should take it off is missing."""
LONGEST_CYCLES = 1.15
"""The tracked cycle at the lowest frequency."""
SETTLING_S = 4e-3
"""After the link is healthy for a cycle, until the filters have forgotten that it was not."""


def pickup(settings: Settings) -> float:
    given = settings.pilot.pickup_amps
    return PICKUP if given is None else given / settings.line.surge_amps


class LineDifferential(Element):
    surge = level("surge currents in one per unit", surges)
    pickup = level("least differential current, in surge currents", pickup)
    shunt = level("most current in the line's shunts, in surge currents", lambda s: REACTOR_SHARE * charging(s))
    settled = duration(
        "ticks of healthy link before a change counts", lambda s: cycle_ticks(s, LONGEST_CYCLES) + ticks(SETTLING_S)
    )
