"""An element of 1,000 steps a tick that protects nothing. It shows how much room a board has left.

    linerelay build --board ulx3s-25f --clock-mhz 85 --element benchmarks/ballast.py

It has about as many states for its steps as the relay's own programs have, and no history.
"""

from typing import Any

from linerelay.element import Element, maximum, setting

SECTIONS, STEPS = 90, 10


class Ballast(Element):
    runs_on = "samples"
    gain = setting(0.25)
    pickup = setting(1000)

    def operates(self, relay: Any) -> Any:
        channels, ends = [*relay.samples.volts, *relay.samples.amps], []
        for section in range(SECTIONS):
            state = relay.state()
            value = state * self.gain + channels[section % len(channels)]
            for step in range(1, STEPS):
                value = value * self.gain + channels[(section + step) % len(channels)]
            ends.append(state.becomes(value))
        while len(ends) > 1:
            ends = [*ends[2:], maximum(*ends[:2])]
        return ends[0] > self.pickup
