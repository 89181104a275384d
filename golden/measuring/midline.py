"""Both ends' currents, brought to one instant and to the middle of the line.

The current at the middle is the mean of an end's current now and a travel time ago, less the charge that its half of
the line took between those times. That is the wave equation's own solution, so it takes off the charging current at
every frequency. On a healthy line the two ends' currents there are equal and opposite.
"""

from ..decimator import amps_scale, volts_scale
from ..formats import Design
from ..outputs import Far, Link, Near
from ..program import Element, Equations, Program, ProgramOutputs, Term, level, numbers
from ..settings import Settings
from .signals import LINE_DEPTH, LINK_DEPTH, PHASES, SURGE, between, link_age, means, stored, surges, travel_ticks


class Midline(ProgramOutputs, stage="midline"):
    """In surge currents, as of the far end's latest sample. Zero without a healthy link."""

    differential = numbers(SURGE, PHASES)
    """The two ends' currents, added: what leaves the line between them."""
    through = numbers(SURGE, PHASES)
    """Half of the near one less the far one: what passes from end to end."""


def _span(settings: Settings) -> int:
    return max(1, round(travel_ticks(settings)))


class Parameters(Element):
    volts = level(
        "half the voltage's wave, in surge currents, for a mean of 1",
        lambda s: volts_scale(s) / 2 * travel_ticks(s) / _span(s),
    )
    amps = level("half the current, in surge currents, for a mean of 1", lambda s: amps_scale(s) * surges(s) / 2)
    span = level("the travel time, in whole ticks", _span)
    earth = level(
        "weight of the residual voltage, which charges the line less",
        lambda s: (s.line.b0_siemens / s.line.b1_siemens - 1) / 3,
    )


def _at_middle(g: Equations, end: type[Near] | type[Far]) -> list[Term]:
    k = Parameters(g)
    channels = means(g, end, k.volts, k.amps)
    residual = channels[0] + channels[1] + channels[2]
    volts = [v + residual * k.earth for v in channels[:3]]
    return [i - v + stored(g, i + v, LINE_DEPTH).ago(k.span) for v, i in zip(volts, channels[3:], strict=True)]


def describe(g: Equations, design: Design) -> None:
    healthy, age = g.read(Link.healthy), link_age(g)
    for phase, (own, far) in enumerate(zip(_at_middle(g, Near), _at_middle(g, Far), strict=True)):
        near = between(stored(g, own, LINK_DEPTH), age)
        g.write(Midline.differential[phase], healthy.gate(near + far))
        g.write(Midline.through[phase], (near - far) * healthy.gate(0.5))


PROGRAM = Program(Midline, [Parameters], describe, Near.stage, latency=41, history=lambda design: SURGE)
