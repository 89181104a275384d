"""The quadrilateral, against earth faults that are worked out by hand in sequence networks."""

import numpy as np
import pytest

from tests.steady import TO_PHASES, VOLTS, Z0, Z1, fault, played, settings, state

GIVEN = settings(zones={"characteristic": "quadrilateral", "fault_resistance_ohm": 60})


def zones(phasors, before=None, given=GIVEN):
    states = played(given, (0.08, state() if before is None else before), (0.06, phasors)).states
    return [1] * int(states["zone1"].any()) + [2] * int(states["zone2_pickup"][-1])


def fed_from_both(share, ohm, load_deg, far_turn_deg=0):
    """A to earth, and the load before it. Each source is half the line, and the far one's angle is turned."""
    line = np.array([Z0, Z1, Z1])
    near, far = (0.5 + share) * line, (1 - share + 0.5 * np.exp(1j * np.radians(far_turn_deg))) * line
    load = np.array([0, VOLTS * (1 - np.exp(-1j * np.radians(load_deg))), 0]) / (near + far)
    each = (VOLTS - near[1] * load[1]) / ((near * far / (near + far)).sum() + 3 * ohm)
    return [
        state(TO_PHASES @ (np.array([0, VOLTS, 0]) - 0.5 * line * amps), TO_PHASES @ amps)
        for amps in (load + each * far / (near + far), load)
    ]


@pytest.mark.parametrize("phase", range(3))
def test_the_right_side_lies_at_the_set_resistance(phase):
    def turned(phasors):
        return np.roll(phasors.reshape(2, 3), phase, axis=1).ravel() * np.exp(-2j * np.pi / 3 * phase)

    assert zones(turned(fault("AG", 0.3, 58))) == [1, 2]
    assert zones(turned(fault("AG", 0.3, 62))) == []


def test_it_is_off_unless_chosen_and_leaves_faults_between_phases_to_the_circles():
    assert zones(fault("AG", 0.3, 58), given=settings()) == []
    assert zones(fault("BC", 0.6, 90)) == []


def test_the_top_of_zone_1_is_tilted_and_that_of_zone_2_is_level():
    # The law of sines, in the triangle of the line, the fault's resistance and the tilted top.
    loop, tilt = (2 * Z1 + Z0) / 3, np.radians(10)
    reach = 0.85 - 50 / abs(loop) * np.sin(tilt) / np.sin(np.angle(loop) + tilt)
    assert zones(fault("AG", reach - 0.04, 50)) == [1, 2]
    assert zones(fault("AG", reach + 0.01, 50)) == [2]
    assert zones(fault("AG", 1.47, 50)) == [2]
    assert zones(fault("AG", 1.53, 50)) == []


@pytest.mark.parametrize("load_deg", [-25, 25])
def test_load_does_not_move_the_reach(load_deg):
    assert zones(*fed_from_both(0.6, 20, load_deg)) == [1, 2]
    for far_turn_deg in -12, 12:
        assert 1 not in zones(*fed_from_both(1, 10, load_deg, far_turn_deg))


@pytest.mark.parametrize("ohm", [0, 5, 40])
def test_a_fault_behind_is_in_neither_zone(ohm):
    assert zones(fault("AG", 0, ohm, source=1.5, behind=True)) == []
