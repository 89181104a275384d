"""50/51 and 67N, against the standards' formulas and faults that are worked out by symmetrical components."""

import numpy as np
import pytest
from pydantic import ValidationError

from linerelay.golden.backup.program import Backup
from linerelay.golden.decimator import amps_scale
from linerelay.golden.programs import PROGRAMS
from linerelay.golden.signals import contacts
from tests.core_cases import DESIGN, evaluated
from tests.steady import BALANCED, TO_PHASES, VOLTS, Z0, fault, first_s, played, settings, state

FORMULAS = {
    "iec_standard": lambda m: 0.14 / (m**0.02 - 1),
    "iec_very": lambda m: 13.5 / (m - 1),
    "iec_extremely": lambda m: 80 / (m**2 - 1),
    "iec_long": lambda m: 120 / (m - 1),
    "ieee_moderately": lambda m: 0.0515 / (m**0.02 - 1) + 0.114,
    "ieee_very": lambda m: 19.61 / (m**2 - 1) + 0.491,
    "ieee_extremely": lambda m: 28.2 / (m**2 - 1) + 0.1217,
}
PROGRAM = next(program for program in PROGRAMS if program.outputs is Backup)
QUIET = 0.06, state(amps=300)
EARTH = {"pickup_amps": 200, "curve": "definite", "time_multiplier": 0.06}
ALONE = {"scheme": {"elements": []}}


def error(curve, multiple, shortest_s, amps=1, hertz=60):
    """Of the whole relay's time from a step of current to its trip, where 20 times pickup takes `shortest_s`."""
    multiplier = shortest_s / FORMULAS[curve](20)
    given = settings(overcurrent={"pickup_amps": 1000, "curve": curve, "time_multiplier": multiplier}, **ALONE)
    right_s, lead_s = multiplier * FORMULAS[curve](multiple), 0.06 if hertz == 60 else 0.5
    spans = (lead_s, state()), (1.1 * right_s, state(amps=np.multiply(amps, 1000 * multiple)))
    return (first_s(played(given, *spans, hertz=hertz, until="trip"), "trip") - lead_s) / right_s - 1


@pytest.mark.parametrize("curve", FORMULAS)
def test_a_curve_is_within_2_percent_of_its_formula(curve):
    multiplier = 0.4 / FORMULAS[curve](20)
    table = {"pickup_amps": 500, "curve": curve, "time_multiplier": multiplier}
    given = settings(overcurrent=table, earth_fault=table | {"direction": "none"})
    for multiple in (2, 2.7, 3.5, 4.5, 6, 8, 10, 13, 16, 20, 40):
        right = multiplier * FORMULAS[curve](min(multiple, 20)) * 60 * 32
        word = 500 * 2**0.5 * multiple / given.line.base_amps / amps_scale(given) * 2**17
        inputs = {"rows.ib_re": round(0.6 * word), "rows.ib_im": round(-0.8 * word), "increments.period": 853_333}
        shown = evaluated(PROGRAM, DESIGN, given, inputs, round(1.02 * right))
        # These phasors do not take a cycle to climb, so the timer's allowance for that shows: under a cycle.
        for name in ("overcurrent", "earth"):
            assert 0.985 * right - 32 < shown[name].argmax() < 1.015 * right, (name, multiple)


@pytest.mark.parametrize(("curve", "multiple", "hertz"), [("ieee_extremely", 20, 60), ("iec_standard", 5, 58)])
def test_the_relay_keeps_the_time_from_the_fault(curve, multiple, hertz):
    assert abs(error(curve, multiple, 0.2, hertz=hertz)) < 0.02


@pytest.mark.slow
@pytest.mark.parametrize("curve", FORMULAS)
def test_the_relay_keeps_each_curve(curve):
    errors = [error(curve, multiple, 0.2) for multiple in (2, 3)]
    errors += [
        error(curve, multiple, 0.2, amps) for multiple in (5, 10, 14, 20) for amps in (1j, [1, 0, 0], [1j, 0, 0])
    ]
    print(f"{curve}: {min(errors):+.2%} to {max(errors):+.2%}")
    assert max(map(abs, errors)) < 0.02


def test_a_current_that_changes_is_summed_and_a_dropout_resets():
    given = settings(overcurrent={"pickup_amps": 1000, "curve": "iec_very", "time_multiplier": 0.1}, **ALONE)
    # 4 times pickup takes 0.45 s, and 10 times 0.15 s: so half of the first leaves half of the second.
    half, rest = (0.225, state(amps=4000)), (0.2, state(amps=10_000))
    assert first_s(played(given, QUIET, half, rest), "trip") == pytest.approx(0.06 + 0.225 + 0.075, abs=0.01)
    assert first_s(played(given, QUIET, half, QUIET, rest), "trip") == pytest.approx(0.345 + 0.15, abs=0.005)


@pytest.mark.parametrize(("amps", "trips"), [(4900, False), (5100, True)])
def test_the_pickups_are_as_set(amps, trips):
    given = settings(overcurrent={"pickup_amps": 5000, "instantaneous_amps": 5000}, **ALONE)
    seen = played(given, QUIET, (0.04, state(amps=4500)), (0.05, state(amps=amps)))
    assert seen.states["instantaneous_overcurrent"].any() == seen.states["overcurrent_pickup"][-1] == trips


@pytest.mark.parametrize(("volts", "trips"), [(VOLTS, False), (0, True)])
def test_overcurrent_may_stand_in_for_the_zones(volts, trips):
    given = settings(overcurrent={"instantaneous_amps": 2000, "only_without_voltage": True}, **ALONE)
    seen = played(given, QUIET, (0.06, state(volts, 300)), (0.05, state(volts, 3000)))
    assert seen.states["trip"].any() == trips


@pytest.mark.parametrize("direction", ["negative_sequence", "zero_sequence", "none"])
@pytest.mark.parametrize("source", [0.001, 3])
def test_earth_fault_looks_forward(direction, source):
    given = settings(earth_fault=EARTH | {"direction": direction}, **ALONE)
    ahead = played(given, QUIET, (0.1, fault("AG", 0.9, 400, source)))
    assert first_s(ahead, "earth_fault") == pytest.approx(0.06 + 0.06 + 0.01, abs=0.01)
    behind = played(given, QUIET, (0.1, fault("AG", 0, 400, 1 + source, behind=True)))
    assert behind.states["earth_fault"].any() == (direction == "none")


@pytest.mark.parametrize(("fallback", "trips"), [("block", False), ("trip", True)])
def test_earth_fault_without_voltages(fallback, trips):
    given = settings(earth_fault=EARTH | {"without_voltage": fallback}, **ALONE)
    blind = fault("AG", 0.5, 100) * [0, 0, 0, 1, 1, 1]
    for before in ([QUIET, (0.06, state(0, 300))], [(0.06, state(0, 300))]):
        assert played(given, *before, (0.1, blind)).states["trip"].any() == trips


def test_earth_fault_holds_for_what_a_parallel_circuit_induces_and_for_unequal_transformers():
    given = settings(earth_fault=EARTH, **ALONE)
    induced = state(TO_PHASES @ [-0.5 * Z0 * 200, VOLTS, 0], TO_PHASES @ [200, 300, 0])
    for phasors in (induced, state(amps=5000 * BALANCED * [1.08, 1, 1])):
        assert not played(given, QUIET, (0.12, phasors)).states["trip"].any()


@pytest.mark.parametrize("wired", [False, True])
def test_earth_fault_waits_out_an_open_pole(wired):
    given = settings(earth_fault=EARTH, trip={"poles": "single", "pole_open_s": 0.2}, **ALONE)
    closed = [[contacts(1, poles)] * wired for poles in ((1, 1, 1), (0, 1, 1))]
    spans = (0.3, state(amps=1000), *closed[0]), (0.35, state(amps=1000 * BALANCED * [0, 1, 1]), *closed[1])
    assert first_s(played(given, *spans), "earth_fault") == pytest.approx(0.3 + 0.2 + 0.06, abs=0.02)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"pickup_amps": 5}, "give primary amperes"),
        ({"instantaneous_amps": 200_000}, "current_full_scale_ka"),
        ({"curve": "iec_very"}, "needs its pickup_amps"),
        ({"pickup_amps": 900, "curve": "iec_long", "time_multiplier": 5}, "the most is 20 s"),
    ],
)
def test_a_setting_that_cannot_work_is_refused(table, words):
    with pytest.raises(ValidationError, match=words):
        settings(overcurrent=table)
