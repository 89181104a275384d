"""Power swings: the relay holds through them, and still trips for a fault on the line during one."""

import pytest

from tests.relay.rig import NEIGHBOURS, alone, assert_still, breaker, case, event, fault, linked

slow = pytest.mark.slow
SCHEMES = ("default", "hybrid")
SLIP = event("slip", slip_hz=2)


def paper(watch_ms, *events, scheme):
    """The hybrid relay paper's system, with its zone 1."""
    return case(watch_ms, *events, base="swing", settings__scheme__name=scheme, settings__zones__zone1_percent=90)


def swing(peak_deg, at_s=0.06, period_s=0.6):
    return event("swing", at_s, peak_deg=peak_deg, period_s=period_s)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("peak_deg", [120, 260])
@pytest.mark.parametrize("period_s", [0.6, pytest.param(1.5, marks=slow)])
def test_the_papers_swings(period_s, peak_deg, scheme):
    seen = linked(paper(period_s * 1e3, swing(peak_deg, period_s=period_s), scheme=scheme))
    assert_still(seen)
    assert "swing_block" in seen.names
    assert len(seen.times_s("pole_slip")) == (2 if peak_deg > 180 else 0)


def test_a_bare_mho_trips_in_the_swing_to_260_degrees():
    seen = alone(paper(220, swing(260), scheme="liang"))
    assert seen.result.element == "zone1"


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_swing_after_a_fault_on_the_parallel_line_is_cleared(scheme):
    cleared = fault("ABC", 0.06, place="second_circuit", duration_s=0.1, cleared_by="breakers")
    seen = linked(paper(450, cleared, swing(200, 0.1, 0.8), scheme=scheme))
    assert_still(seen)
    assert {"disturbance", "swing_block", "pole_slip"} <= seen.names


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("fault_type", [pytest.param("AG", marks=slow), "ABC"])
def test_the_papers_fault_during_a_swing(fault_type, scheme):
    seen = linked(paper(30, fault(fault_type, 0.35, inception_deg=60), swing(120), scheme=scheme))
    assert seen.first_ms("swing_block") < 0 < seen.trip_ms < (25 if scheme == "hybrid" else 15)
    assert (seen.result.element == "hybrid") == (scheme == "hybrid")


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_parallel_line_is_switched_off_and_on(scheme):
    off, on = (
        breaker(action, at_s, end="both", place="second_circuit") for action, at_s in (("open", 0.06), ("close", 0.13))
    )
    seen = linked(paper(50, off, on, scheme=scheme))
    assert_still(seen)
    assert len(seen.times_s("disturbance")) >= 2


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("faults", [[], [fault(at_s=0)]], ids=["healthy", "faulted"])
def test_the_line_is_switched_on(faults, scheme):
    seen = linked(paper(45, breaker("open", 0, end="both"), breaker("close", 0.08, end="both"), *faults, scheme=scheme))
    if faults:
        assert 0 < seen.trip_ms < 25
    else:
        assert_still(seen)
        assert "closing" in seen.names


@pytest.mark.parametrize(
    ("slip_hz", "watch_ms", "slips"), [pytest.param(0.2, 3000, 1, marks=slow), (1, 700, 1), (7, 380, 2), (-7, 250, 1)]
)
def test_each_pole_slip_is_logged_as_the_sources_pass_half_a_turn(slip_hz, watch_ms, slips):
    seen = alone(case(watch_ms, event("slip", slip_hz=slip_hz, ramp_s=0.1)))
    assert_still(seen)
    # The ramp loses half of its length, the load has a lead of 10 degrees, and the phasors lag by half a cycle.
    due_s = [0.095 + (turn + 0.5) / abs(slip_hz) - 10 / 360 / slip_hz + 1 / 120 for turn in range(slips)]
    assert seen.times_s("pole_slip") == pytest.approx(due_s, abs=0.005 + 0.03 / abs(slip_hz))
    assert seen.times_s("swing_block")[0] < due_s[0]


# SLIP has the sources 140, 180 and 220 degrees apart at these times.
def during(quick, *fault_types):
    return [
        pytest.param(fault_type, at_s, marks=() if (fault_type, at_s) in quick else slow)
        for fault_type in fault_types
        for at_s in (0.325, 0.381, 0.437)
    ]


@pytest.mark.parametrize(
    ("fault_type", "at_s"),
    during({("AG", 0.381), ("BC", 0.325), ("ABC", 0.325), ("ABC", 0.381)}, "AG", "BC", "CAG", "ABC"),
)
def test_a_fault_during_a_slip_is_tripped_in_15_ms_with_both_ends_and_40_alone(fault_type, at_s):
    seen = linked(case(41, SLIP, fault(fault_type, at_s, distance_km=25)))
    assert seen.first_ms("swing_block") < 0 < seen.trip_ms < 15
    assert 0 < seen.alone_ms < 40


@pytest.mark.parametrize(("fault_type", "at_s"), during({("AG", 0.325), ("ABC", 0.381)}, "AG", "BC", "ABC"))
def test_a_fault_beyond_the_line_during_a_slip_and_its_clearing(fault_type, at_s):
    outside = fault(fault_type, at_s, place="remote_neighbour", distance_km=3, duration_s=0.07)
    seen = linked(case(160, SLIP, outside, **NEIGHBOURS))
    assert_still(seen)
    assert seen.first_ms("swing_block") < 0


@pytest.mark.parametrize("fault_type", [pytest.param("AG", marks=slow), "ABC"])
def test_a_fault_behind_during_a_slip_and_its_clearing(fault_type):
    seen = linked(case(150, SLIP, fault(fault_type, 0.325, place="local_bus", duration_s=0.07)))
    assert_still(seen)
    assert seen.first_ms("swing_block") < 0


@pytest.mark.parametrize(
    ("fault_type", "period_s"),
    [("ABC", 0.8), pytest.param("AG", 1.6, marks=slow), pytest.param("ABC", 1.6, marks=slow)],
)
def test_a_fault_outside_is_cleared_while_the_swing_lingers_near_180_degrees(fault_type, period_s):
    outside = fault(fault_type, period_s / 2 - 0.05, place="remote_neighbour", distance_km=3, duration_s=0.07)
    seen = linked(case(period_s * 400, swing(178, period_s=period_s), outside, **NEIGHBOURS))
    assert_still(seen)
    assert seen.first_ms("swing_block") < 0
