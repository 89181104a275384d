"""A failed link or clock never trips the relay. It is logged, and one end's elements go on."""

import numpy as np
import pytest

from linerelay.golden.stage import Ticks
from tests.relay.rig import DIFFERENTIALS, Wiring, assert_still, case, fault, linked

FAILS_US, MENDED_US = 50_000, 55_000
FAILS_S = FAILS_US / 1e6


def cut(symbols, until_us=np.inf):
    kept = (symbols.at < FAILS_US) | (symbols.at >= until_us)
    return Ticks(symbols.at[kept], symbols.words[kept], symbols.length)


def rerouted(by_us):
    """The new path's frames follow the old one's with no gap, so only their age gives them away."""

    def fibre(symbols):
        old, new = symbols.at < FAILS_US, symbols.at + by_us >= FAILS_US
        at = np.concatenate([symbols.at[old], symbols.at[new] + by_us])
        return Ticks(at, np.concatenate([symbols.words[old], symbols.words[new]]), symbols.length)

    return fibre


def corrupt(symbols, until_us=np.inf):
    """One bit in every 23 symbols, which spares no frame."""
    words = symbols.words.copy()
    hit = np.flatnonzero((symbols.at >= FAILS_US) & (symbols.at < until_us))[::23]
    words[hit, 0] ^= 1 << np.arange(len(hit)) % 8
    return symbols.carrying(words)


STRAY_PULSE = Wiring(pulses_s=(0, FAILS_S))
FAILURES = {
    "cut": ({"fibre": cut}, "link_silent"),
    "late": ({"fibre": rerouted(2000)}, "link_late"),
    "early": ({"fibre": rerouted(-400)}, "link_late"),
    "corrupt": ({"fibre": corrupt}, "link_corrupt"),
    "time jumps here": ({"local": STRAY_PULSE}, "time_lost"),
    "time jumps there": ({"remote": STRAY_PULSE}, "far_time_bad"),
}
FROM_THE_START = {
    "wrong address": ({"remote": Wiring(end=0)}, "link_corrupt"),
    "no time here": ({"local": Wiring(pulses_s=())}, None),
    "no time there": ({"remote": Wiring(pulses_s=())}, "far_time_bad"),
    "wrong time here": ({"local": Wiring(time_error_s=1e-3)}, "link_late"),
    "wrong time there": ({"remote": Wiring(time_error_s=50e-6)}, "link_late"),
}
CAUSES = {"link_silent", "link_late", "link_corrupt", "time_lost", "far_time_bad"}


def failing(scenario, name):
    options, cause = (FAILURES | FROM_THE_START)[name]
    seen = linked(scenario, **options)
    assert seen.names & CAUSES == {cause} - {None}
    if name in FAILURES:
        # The far end's word takes the link's 0.6 ms.
        assert seen.times_s(cause) == [pytest.approx(FAILS_S + 6e-4 * (cause == "far_time_bad"), abs=1e-4)]
        assert seen.times_s("link_lost") == [pytest.approx(seen.times_s(cause)[0], abs=1e-5)]
    else:
        assert "link_healthy" not in seen.names
        assert ("time_good" in seen.names) == (name != "no time here")
    assert not seen.ends_in("link_healthy")
    assert not seen.names & {*DIFFERENTIALS, "permissive"}
    return seen


@pytest.mark.parametrize("name", FAILURES | FROM_THE_START)
def test_a_failure_under_load_leaves_one_end_to_trip_for_a_later_fault(name):
    seen = failing(case(20, fault(at_s=0.07, distance_km=40), load_angle_deg=25), name)
    assert seen.result.element == "fast_zone1"
    assert 0 < seen.trip_ms < 4
    assert seen.first_ms("zone1") < 20


@pytest.mark.parametrize("name", FAILURES | FROM_THE_START)
def test_a_failure_during_a_fault_outside(name):
    seen = failing(case(45, fault("ABC", place="remote_bus")), name)
    assert_still(seen)
    assert "zone2_pickup" in seen.names


@pytest.mark.parametrize("failure", [cut, corrupt])
def test_the_link_recovers_and_trips_for_a_fault_beyond_zone_1(failure):
    seen = linked(
        case(3, fault(at_s=0.087, distance_km=95, inception_deg=90)), lambda symbols: failure(symbols, MENDED_US)
    )
    assert seen.times_s("link_healthy")[1:] == [pytest.approx(MENDED_US / 1e6 + 2e-4, abs=1e-4)]
    assert seen.result.element == "wave_differential"
    assert 0.6 < seen.trip_ms < 1.5


@pytest.mark.parametrize("place", ["local_bus", "remote_bus"])
def test_a_link_that_misses_the_start_of_a_fault_outside_and_then_recovers(place):
    seen = linked(case(50, fault("BC", 0.052, place=place)), lambda symbols: cut(symbols, MENDED_US))
    assert_still(seen)
    assert seen.ends_in("link_healthy")


def test_a_link_that_misses_the_start_of_a_fault_inside_still_trips_for_it():
    seen = linked(case(25, fault("BC", 0.052, distance_km=95)), lambda symbols: cut(symbols, MENDED_US))
    assert seen.result.element in ("backup_differential", "permissive")
    assert 3 < seen.trip_ms < 20


@pytest.mark.parametrize("error_s", [25e-6, -25e-6])
def test_a_time_error_too_small_to_notice_does_not_trip_for_a_fault_outside(error_s):
    scenario = case(30, fault("ABC", place="remote_bus", inception_deg=90))
    seen = linked(scenario, remote=Wiring(time_error_s=error_s))
    assert_still(seen)
    assert seen.ends_in("link_healthy")


@pytest.mark.slow
@pytest.mark.parametrize(("end", "cause"), [("local", "time_lost"), ("remote", "far_time_bad")])
def test_time_is_lost_two_seconds_after_the_last_pulse(end, cause):
    seen = linked(case(60, fault("ABC", 2.08, place="remote_bus")), **{end: Wiring(pulses_s=(0,))})
    assert_still(seen)
    assert seen.times_s(cause) + seen.times_s("link_lost") == pytest.approx([2.0975] * 2, abs=5e-4)
