"""Percentage differential (87L) on samples, phase by phase."""

from linerelay.element import Element, maximum, setting

SMOOTHING = 0.04
"""Of each tick: a time constant of 1 ms, against the line's ringing."""
DECAY = 0.998
"""Of each tick: the restraint outlasts a current zero, and falls with a time constant of 20 ms."""


class Differential(Element):
    runs_on = "samples"

    pickup = setting(1000, "A")
    slope = setting(0.3)
    delay = setting(0.002, "s")

    def operates(self, relay):
        phases = []
        for near, far in zip(relay.aligned.amps, relay.far.amps, strict=True):
            mean, peak = relay.state(), relay.state()
            differential = mean.becomes(mean + (near + far - mean) * SMOOTHING)
            restraint = peak.becomes(maximum(abs(near - far), peak * DECAY))
            above = abs(differential) > self.pickup + restraint * self.slope
            phases.append(relay.timer(above & relay.link_healthy, self.delay))
        return phases
