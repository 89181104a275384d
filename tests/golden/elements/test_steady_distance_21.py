"""The narrow zone 1 that needs no memory: a strip along the line, with a pointed end."""

from types import SimpleNamespace

import numpy as np
import pytest

from linerelay.golden.elements.steady_distance_21 import loops_inside
from linerelay.golden.outputs import Link
from linerelay.golden.phasors.loops import Line
from linerelay.golden.program import flags
from tests.synthetic import BALANCED, A, B, C, first, named, over, probe, turned, under
from tests.synthetic_phasors import CYCLE, LINE, LOOPS, RIPPLE, change, fault, measured, state

PROBE = probe(
    lambda g: SimpleNamespace(loops=loops_inside(g, measured(g), g.term(0.85), g.read(Link.healthy), [g.term(0)] * 3)),
    [Line],
    loops=flags(LOOPS),
)


def inside(after, armed=1):
    return change(after, {Link.healthy: armed}, starts=(), cycles=1.25, lead=0, of=PROBE).loops


@pytest.mark.parametrize("kind", LOOPS)
def test_each_fault_is_in_its_own_loop_after_a_cycle(kind):
    loops = inside(fault(kind, 0.5))
    assert named(loops, LOOPS) == kind and first(loops.any(axis=1)) == CYCLE
    assert not inside(fault(kind, 0.5), armed=0).any()
    assert not inside(fault(kind, -0.02, source=-2)).any()


@pytest.mark.parametrize("kind", ["AG", "BC"])
@pytest.mark.parametrize("source", [0.2, 4])
@pytest.mark.parametrize(
    ("start", "way", "edge"),
    [(0, 1, 0.85), (0, -1, 0.05), (0.2j, 1, 0.55), (-0.2j, 1, 0.55), (0.3, 1j, 0.3), (0.3, -1j, 0.3)],
)
def test_the_outline(kind, source, start, way, edge):
    assert under(edge, lambda far: inside(fault(kind, start + far * way, source))[:, LOOPS.index(kind)])


@pytest.mark.parametrize("side", [1, -1])
def test_with_no_voltage_the_current_must_lie_within_60_degrees_of_the_lines_angle(side):
    def solid(kind, angle):
        return inside(fault(kind, 0, source=turned(angle)))[:, LOOPS.index(kind)]

    for kind in LOOPS:
        assert under(60 * side, lambda angle, kind=kind: solid(kind, angle))


def test_the_least_drop():
    assert over(0.15, lambda drop: inside(state(BALANCED * (B + C), drop / 2 * A / LINE)), RIPPLE)


def test_the_phase_itself_carries_a_fifth_of_its_loops_current():
    def amps(own):
        return np.array([own, 0.5 - own, 0.5 - own]) / LINE

    assert over(0.2, lambda own: inside(state(BALANCED * (B + C), amps(own)))[:, 0], RIPPLE)


def test_full_scale_in_every_phase_fits():
    assert named(inside(state(BALANCED * (B + C), np.full(3, 12 / LINE))), LOOPS) == "AG"


def test_it_needs_a_positive_sequence_voltage_to_polarize():
    assert over(0.15, lambda volts: inside(state(1.5 * volts * BALANCED * (B + C), A / LINE)), RIPPLE)


def test_what_saturation_may_add_to_the_drop_comes_off_an_earth_loops_reach():
    """With no source, the drop is 1 / place. Less 0.5, it reaches 0.85 x (1 - 0.5 x place)."""
    strayed = probe(
        lambda g: SimpleNamespace(loops=loops_inside(g, measured(g), g.term(0.85), g.always, [g.term(0.5)] * 3)),
        [Line],
        loops=flags(LOOPS),
    )

    def holds(kind, place):
        return change(fault(kind, place, 0), starts=(), cycles=1.25, lead=0, of=strayed).loops[:, LOOPS.index(kind)]

    assert under(0.85 / (1 + 0.85 * 0.5), lambda place: holds("AG", place))
