"""The phasor differentials' timers and supervision. Currents are in surge currents."""

import pytest

from linerelay.golden.elements.current_differential_87l import CurrentDifferential
from linerelay.golden.outputs import Link
from linerelay.golden.supervision.external_fault import ExternalFault
from tests.synthetic import BALANCED, A, B, C, during, first, last, named, over, steps, turned
from tests.synthetic_phasors import CYCLE, TYPES, both_ends, fault

SUDDEN = {CurrentDifferential.confirmed: 1}
QUICK, SLOW = round(0.2 * CYCLE), 1.25 * CYCLE
FAINT = 0.28 * B
"""Over the sequences' pickup, and under that of 87LP."""
REVERSED = 2 * BALANCED, 2 * BALANCED * (1, -1, -1)


def test_87lp_is_quick_only_where_both_ends_saw_the_fault_begin():
    assert first(both_ends(A, A, SUDDEN).operates) == QUICK
    assert first(both_ends(A, A).operates) == SLOW
    assert first(both_ends(A, A, SUDDEN | {ExternalFault.restrained: A}).operates) == SLOW


def test_that_is_remembered_for_the_slow_time():
    def quick(later):
        began = {CurrentDifferential.confirmed: during(0, 1)}
        return both_ends(during(later, value=A), 0, began, cycles=2).operates

    assert first(quick(30)) == 30 + QUICK and not quick(36).any()


def test_from_a_slow_source_it_outlasts_one_wrong_sample_unless_a_fault_is_known():
    slow = {"sample_rate_hz": 1000}
    phases = both_ends(steps(A, 2 * CYCLE, A + B), 0, SUDDEN, cycles=3, supervision=slow).phases
    assert (first(phases[:, 0]), first(phases[:, 1])) == (SLOW, 2 * CYCLE + QUICK)


def test_the_link_must_have_been_healthy_for_a_cycle_and_a_half():
    back = {Link.healthy: during(0)}
    assert first(both_ends(A, A, SUDDEN | back).operates) == 1.5 * CYCLE + QUICK
    assert first(both_ends(FAINT, 0, back, cycles=3).earth) == 1.5 * CYCLE + SLOW
    assert first(both_ends(0, 0, back | {ExternalFault.restrained: A}).outside) == 1.5 * CYCLE


def test_a_failed_channel_blocks_its_own_phase_and_the_sequences():
    assert named(both_ends(A + B, 0, SUDDEN | {ExternalFault.failed: A}).phases) == "B"
    assert not both_ends(FAINT, 0, {ExternalFault.failed: A}).inside.any()
    assert not both_ends(FAINT, 0, {ExternalFault.capped: 1}).inside.any()


def test_the_sequences_take_the_slow_time_and_name_the_phase():
    out = both_ends(FAINT, 0)
    assert first(out.earth) == first(out.negative) == first(out.inside) == SLOW and not out.operates.any()
    assert named(out.phases) == named(out.faulted) == "B" and not out.phases[: int(SLOW)].any()


@pytest.mark.parametrize(
    ("amps", "earth", "negative", "phases"),
    [(0.2 * (B - C), False, True, "BC"), (0.1 * (A + B + C), True, False, "ABC")],
)
def test_either_alone_is_a_fault_of_the_phases_that_carry_most(amps, earth, negative, phases):
    out = both_ends(amps, 0)
    assert (out.earth[-1], out.negative[-1], out.inside[-1]) == (earth, negative, True)
    assert named(out.phases) == phases and first(out.fault_type > 0) == SLOW


def test_a_phase_carries_most_with_over_half_of_the_largest():
    assert over(0.5, lambda share: both_ends(0.3 * (B - share * C), 0).phases[:, 2], 0.05)


@pytest.mark.parametrize("fast", [False, True])
def test_they_stand_aside_for_two_cycles_after_a_phases_own_element(fast):
    given = {CurrentDifferential.faulted: during(0, CYCLE, A)} if fast else SUDDEN
    out = both_ends(steps(FAINT if fast else A, CYCLE, FAINT), 0, given, cycles=5)
    assert first(out.earth) == first(out.negative) == pytest.approx(3 * CYCLE + SLOW, abs=1)
    assert named(out.faulted[CYCLE]) == "A"


@pytest.mark.parametrize(
    "ends",
    [
        REVERSED,
        (2 * BALANCED, -2 * BALANCED[[1, 0, 2]]),
        (0.3 * BALANCED, -0.3 * BALANCED * (0, 1, 1)),
        (BALANCED, BALANCED),
    ],
    ids=["reversed", "swapped", "dead under a light load", "all reversed"],
)
def test_a_slip_of_wiring_stands_and_operates_nothing(ends):
    out = both_ends(*ends, cycles=3)
    assert first(out.standing) == SLOW / 2 and not out.inside.any()


@pytest.mark.parametrize("far", [BALANCED[[1, 0, 2]], BALANCED * (-1, -1, 1), BALANCED * (0, 0, 1)])
@pytest.mark.parametrize("load", [0.08, 0.14, 0.2, 0.28])
def test_nor_does_a_slip_on_two_phases_under_a_load_that_only_the_sequences_see(load, far):
    assert not both_ends(load * BALANCED, -load * far, cycles=3).inside.any()


def test_the_same_currents_with_a_sudden_start_at_both_ends_are_a_fault():
    out = both_ends(*REVERSED, SUDDEN)
    assert out.operates.any() and not out.standing.any()


def test_a_differential_under_every_pickup_does_not_stand():
    assert not both_ends(0.15 * BALANCED, -0.15 * BALANCED * (0, 1, 1)).standing.any()


def test_it_stands_until_it_has_been_gone_for_two_cycles():
    out = both_ends(REVERSED[0], steps(REVERSED[1], CYCLE, -REVERSED[0]), cycles=4)
    assert last(out.standing) == pytest.approx(3 * CYCLE, abs=2)


def test_the_other_phases_stay_protected_meanwhile():
    out = both_ends(steps(REVERSED[0], CYCLE, REVERSED[0] + 10 * B), REVERSED[1], cycles=3)
    assert named(out.phases) == "B"
    light = 0.08 * BALANCED
    assert named(both_ends(steps(light, CYCLE, light + C), -light[[1, 0, 2]], cycles=3).phases) == "C"


@pytest.mark.parametrize("kind", TYPES)
def test_the_type_comes_nine_tenths_of_a_cycle_in_and_all_ends_a_cycle_after_the_fault(kind):
    solved = fault(kind, 0.5)
    out = both_ends(during(0, 2 * CYCLE, 8 * solved[3:]), 0, SUDDEN, volts=solved[:3], cycles=4)
    assert set(out.fault_type) == {0, 1 + TYPES.index(kind)}
    assert first(out.fault_type > 0) == pytest.approx(QUICK + 0.9 * CYCLE, abs=1)
    assert last(out.inside) == last(out.faulted.any(axis=1)) == pytest.approx(3 * CYCLE, abs=2)


def test_a_fault_outside_is_external_until_there_is_one_inside():
    out = both_ends(during(CYCLE, value=B), 0, SUDDEN | {ExternalFault.restrained: during(0, value=A)})
    assert out.outside.all() and last(out.external) + 1 == CYCLE + QUICK
    assert not both_ends(0, 0).outside.any() and not both_ends(0, 0).external.any()


@pytest.mark.parametrize("load", [1, 2, 4])
@pytest.mark.parametrize("angle", [0, 60, 90])
def test_a_fault_that_grows_under_a_heavy_load_is_no_slip_of_wiring(load, angle):
    out = both_ends(
        lambda ticks: load * BALANCED + ticks / (15 * CYCLE) * turned(angle) * A, -load * BALANCED, cycles=16
    )
    assert named(out.faulted) == "A" and not out.standing.any()


def test_an_unbroken_sine_operates_its_phase_though_the_current_flows_out_at_the_far_end():
    def played(inputs, near=4 * A, far=-A):
        return both_ends(near, far, {ExternalFault.restrained: A} | inputs, cycles=3)

    sine = {ExternalFault.unbroken: during(CYCLE, value=A)}
    assert not played({}).operates.any()
    assert named(played(sine).phases) == "A" and first(played(sine).operates) == CYCLE
    assert not played(sine | {ExternalFault.failed: A}).operates.any()
    assert not played(sine | {Link.healthy: 0}).operates.any()
    assert not played(sine, *REVERSED).operates.any()
