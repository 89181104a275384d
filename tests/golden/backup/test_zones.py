"""Zone 3 and the reverse zone, against the circles' geometry and faults that are worked out by hand."""

import numpy as np
import pytest

from tests.steady import VOLTS, Z1, fault, first_s, played, settings, state

ZONES = {"zone3_percent": 250, "zone3_delay_s": 0.1, "reverse_percent": 50, "reverse_delay_s": 0.12}
GIVEN = settings(zones=ZONES, scheme={"elements": []})
QUIET = 0.06, state(amps=300)


def picked_up(phasors, given=GIVEN):
    states = played(given, QUIET, (0.05, phasors)).states
    return [name for name in ("zone3", "reverse_zone") if states[f"{name}_pickup"][-1]]


def shown(impedance):
    """Three phases, at half their voltage."""
    return state(VOLTS / 2, VOLTS / 2 / impedance)


@pytest.mark.parametrize("kind", ["AG", "BC", "ABC"])
def test_each_zone_ends_at_its_reach(kind):
    assert picked_up(fault(kind, 2.47)) == ["zone3"]
    assert picked_up(fault(kind, 2.53)) == []
    assert picked_up(fault(kind, 0.49, source=1.5, behind=True)) == ["reverse_zone"]
    assert picked_up(fault(kind, 0.51, source=1.5, behind=True)) == []


@pytest.mark.parametrize(("name", "reach"), [("zone3", 2.5), ("reverse_zone", -0.5)])
@pytest.mark.parametrize("degrees", [-100, -40, 60, 110])
def test_a_zone_is_a_circle_that_reaches_a_tenth_the_other_way(name, reach, degrees):
    centre, radius = 0.45 * reach * Z1, 0.55 * reach * Z1 * np.exp(1j * np.radians(degrees))
    assert name in picked_up(shown(centre + 0.98 * radius))
    assert name not in picked_up(shown(centre + 1.02 * radius))


def test_a_fault_at_the_relay_is_held_and_an_unbalanced_one_has_a_direction():
    assert picked_up(fault("ABC", 0, source=1.5, behind=True)) == ["zone3", "reverse_zone"]
    assert picked_up(fault("AG", 0, source=1.5, behind=True)) == ["reverse_zone"]
    assert picked_up(fault("AG", 0)) == ["zone3"]


def test_each_zone_trips_after_its_delay():
    for name, phasors, delay_s in (
        ("zone3", fault("BC", 2), 0.1),
        ("reverse_zone", fault("AG", 0.3, source=1.5, behind=True), 0.12),
    ):
        seen = played(GIVEN, QUIET, (0.16, phasors))
        assert first_s(seen, "trip") == pytest.approx(0.06 + delay_s + 0.011, abs=0.009)
        assert seen.tripped_by[-1] == name


def test_load_in_the_circle_and_lost_voltages_are_no_fault():
    wide = settings(zones=ZONES | {"zone3_percent": 600})
    assert picked_up(state(amps=VOLTS / (60 * np.exp(0.5j))), wide) == []
    assert picked_up(state(amps=VOLTS / (60 * np.exp(0.8j))), wide) == ["zone3"]
    assert not played(GIVEN, (0.06, state(amps=1500)), (0.2, state(0, 1500))).states["trip"].any()
    assert not played(GIVEN, (0.2, state(0, 1500))).states["trip"].any()


def test_they_are_off_unless_set():
    assert picked_up(fault("ABC", 0), settings()) == []
