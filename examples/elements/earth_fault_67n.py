"""Directional earth fault (67N), on the very inverse curve of IEC 60255-151: t = 13.5 s * multiplier / (I / Is - 1)."""

import cmath
import math

from linerelay.element import Element, sequences, setting

SOURCE_ANGLE = cmath.rect(1, math.radians(80))
"""A source's negative-sequence impedance is nearly a reactance."""


class EarthFault(Element):
    pickup = setting(300, "A")
    multiplier = setting(0.05)
    directional = setting(True)

    def operates(self, relay):
        _, _, v2 = sequences(relay.phasors.volts)
        i0, _, i2 = sequences(relay.phasors.amps)

        # A fault in front draws I2 through the source behind, so V2 opposes that current's drop.
        forward = ((v2 * (i2 * SOURCE_ANGLE).conjugate()).real < 0) & ~relay.voltages_failed
        excess = abs(i0 * 3) - self.pickup
        started = (excess > 0) & (forward | ~self.directional)
        relay.log(started)

        # The curve says that (I - Is) * t reaches 13.5 s * multiplier * Is. Tens of milliseconds keep that in range.
        area = relay.state()
        total = area.becomes(started.gate(area + excess * (relay.tick_ms * 0.1)))
        return total > self.pickup * self.multiplier * 1350
