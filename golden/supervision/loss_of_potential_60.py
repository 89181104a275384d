"""60, loss of potential. A fault changes the current along with the voltage, and a failed fuse does not."""

from ..phasors.loops import Line, Measured, cycles
from ..program import Equations, Flag
from .channels import Monitor

LOST_VOLTS = 0.2
"""Per unit, between phases: a fifth of what one lost phase takes, and more than switching does."""
NEGATIVE_VOLTS = 0.15
"""Per unit: under half of the third that one lost phase gives."""
NEGATIVE_SHARE = 0.5
"""Of the least change between phases: the negative sequence of a fault that makes such a change."""
PICKUP_CYCLES = 0.5
"""A fault's change of current shows in the phasors within this time of its voltage's."""
RESTORED_VOLTS = 0.75
"""Per unit, of positive sequence: more than two phases give."""
RESTORED_NEGATIVE_VOLTS = 0.1
"""Per unit: under the pickup, so that the state does not chatter."""
DROPOUT_CYCLES = 1.0
"""Until the window holds the restored voltage alone."""


def fuse_failed(g: Equations, m: Measured) -> Flag:
    """An open pole takes away a voltage with no change of current too, so nothing is judged while one is."""
    lost = m.changed & (m.voltage_change > LOST_VOLTS) & ~m.current_changed
    lopsided = (m.v2.size > NEGATIVE_VOLTS) & (m.i2.size < Line(g).least_change * NEGATIVE_SHARE)
    restored = (m.v1.size > RESTORED_VOLTS) & (m.v2.size < RESTORED_NEGATIVE_VOLTS)
    return g.latched(
        g.lasted((lost | lopsided) & ~g.read(Monitor.pole_open), cycles(PICKUP_CYCLES)),
        g.lasted(restored, cycles(DROPOUT_CYCLES)),
    )
