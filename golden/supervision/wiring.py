"""Tells a standing differential that comes from the wiring from one that comes from a fault with no sudden start."""

from collections.abc import Sequence

from ..measuring.line_currents import LineDifferential
from ..phasors.phasor import Phasor
from ..program import Equations, Flag, maximum, minimum

TOLERANCE = 0.15
"""Of a phase's current: what ratio errors, and the load's own unbalance, may leave in a comparison."""
LEAST_TURN = 0.9
"""Of the load: the differential that the least slip of wiring, a sixth of a turn, gives. A fault that grows under a
heavy load turns it far less at first."""
END_SHARE = 0.5
"""Of the shunts' current: what each end feeds."""


def _balanced(currents: Sequence[Phasor]) -> Flag:
    sizes = [current.size for current in currents]
    least, most = minimum(minimum(sizes[0], sizes[1]), sizes[2]), maximum(maximum(sizes[0], sizes[1]), sizes[2])
    return ((currents[0] + currents[1] + currents[2]).size < most * TOLERANCE) & (least > most * (1 - 2 * TOLERANCE))


def miswired(g: Equations, near: Sequence[Phasor], far: Sequence[Phasor]) -> list[Flag]:
    """One end carries a balanced load, and the other shows that load turned, or not at all.

    That is a reversed transformer, two swapped phases or a dead channel. A fault unbalances each end that feeds it.
    """
    shunt = LineDifferential(g).shunt
    found = []
    for n in range(3):
        sizes = near[n].size, far[n].size
        slack = maximum(*sizes) * TOLERANCE + shunt * END_SHARE
        turned = (abs(sizes[0] - sizes[1]) < slack) & ((near[n] + far[n]).size > maximum(*sizes) * LEAST_TURN)
        found.append(
            (_balanced(near) & (turned | (sizes[1] < slack))) | (_balanced(far) & (turned | (sizes[0] < slack)))
        )
    return found
