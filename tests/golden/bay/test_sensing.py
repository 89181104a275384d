"""The arc's end, the closing check (25) and the poles' currents, against circuits that are worked out by hand."""

import numpy as np
import pytest

from linerelay.golden.bay.sensing import Bay
from linerelay.golden.decimator import amps_scale, volts_scale
from linerelay.golden.programs import PROGRAMS
from tests.core_cases import DESIGN, evaluated
from tests.steady import BALANCED, LINE, VOLTS, Z0, Z1, settings, state

PROGRAM = next(program for program in PROGRAMS if program.outputs is Bay)
TICKS_PER_S = 32 * 60
B1, B0 = 490e-6, 320e-6
LINE_SIDE = {"inputs": {"voltage_side": "line"}}
ADAPTIVE = LINE_SIDE | {
    "line": LINE | {"b1_microsiemens": B1 * 1e6, "b0_microsiemens": B0 * 1e6},
    "trip": {"poles": "single"},
    "reclose": {"dead_times_s": [1], "adaptive": True},
}


def sensed(tables, phasors, ticks=400, **others):
    given = settings(**tables)
    full = np.repeat([given.line.base_volts * volts_scale(given), given.line.base_amps * amps_scale(given)], 3)
    words = dict(zip(("va", "vb", "vc", "ia", "ib", "ic"), (phasors * 2**17.5 / full).T, strict=True))
    inputs = {f"rows.{name}_re": word.real for name, word in words.items()}
    inputs |= {f"rows.{name}_im": word.imag for name, word in words.items()}
    inputs |= {name.replace("_", ".", 1): level for name, level in others.items()}
    return evaluated(PROGRAM, DESIGN, given, {name: np.rint(word).astype(int) for name, word in inputs.items()}, ticks)


def open_phase(ohm, load=0, share=0.5):
    """Phase A is open, and earthed through `ohm` at `share` of the line."""
    between, amps = 1j * (B1 - B0) / 3, load * BALANCED * [0, 1, 1]
    along, earth = (Z0 - Z1) / 3 * amps.sum(), 1j * B0 + 2 * between
    # The currents into the conductor, whose voltage falls evenly by `along`, add up to zero.
    volts = (between * -VOLTS + earth * along / 2 + along * share / ohm) / (earth + 1 / ohm)
    return state([volts, *VOLTS * BALANCED[1:]], amps)


@pytest.mark.parametrize("load", [0, 1000, -1000, 700j])
def test_the_arc_is_out_once_the_capacitances_alone_hold_the_phase(load):
    shown = sensed(ADAPTIVE, open_phase(1e9, load))
    assert shown["arc_out_a"].argmax() == pytest.approx(0.1 * TICKS_PER_S, abs=2)
    assert not (shown["arc_out_b"] | shown["arc_out_c"]).any()
    for ohm in (0.1, 300, 1000):
        for share in (0, 0.5, 1):
            assert not sensed(ADAPTIVE, open_phase(ohm, load, share))["arc_out_a"].any(), (ohm, share)


@pytest.mark.parametrize(
    ("ahead", "step", "out"),
    [(0.3, 0.08, False), (0.2, 1, True), (-0.3, 1, True), (0.8, 0.04, True)],
    ids=["a long arc", "harmonics", "harmonics on an outer phase", "untransposed"],
)
def test_it_still_burns_while_the_phase_leads_and_is_struck(ahead, step, out):
    """Both are shares of the recovery voltage. A strike is one sample off by `step`, which bends by twice that."""
    recovery, given = open_phase(1e9)[0], settings(**ADAPTIVE)
    strikes = (np.arange(400) % 16 == 0) * step * abs(recovery) / given.line.base_volts / volts_scale(given) * 2**17
    phasors = state([recovery * (1 + 1j * ahead), *VOLTS * BALANCED[1:]])
    assert sensed(ADAPTIVE, phasors, sampler_va=strikes * 2**0.5)["arc_out_a"].any() == out


@pytest.mark.parametrize("hertz", [42, 50, 57])
def test_with_shunt_reactors_the_arc_is_out_once_the_phase_rings(hertz):
    tables = ADAPTIVE | {"line": ADAPTIVE["line"] | {"shunt_reactors_mvar": [40, 40]}}
    # A neutral reactor leaves a tenth of the coupling, and the ring starts by cancelling the steady voltage.
    steady = -VOLTS * 0.1 * (B1 - B0) / (2 * B1 + B0) / (1 - (hertz / 60) ** 2)
    since_s = np.maximum(np.arange(600) - 200, 0) / TICKS_PER_S
    phasors = np.tile(state(), (600, 1))
    phasors[:, 0] = steady * (1 - np.exp(2j * np.pi * (hertz - 60) * since_s))
    assert 200 <= sensed(tables, phasors, 600)["arc_out_a"].argmax() - 0.1 * TICKS_PER_S <= 200 + 32
    for ohm in (0.1, 1000):
        assert not sensed(tables, open_phase(ohm, 1000, 1))["arc_out_a"].any()


def test_an_open_phase_that_the_far_end_has_made_live_may_close():
    phasors = np.repeat([open_phase(100, 1000), state(amps=1000 * BALANCED * [0, 1, 1])], 200, axis=0)
    assert sensed(ADAPTIVE, phasors)["arc_out_a"].argmax() == pytest.approx(200 + 3 * 32, abs=2)
    assert not sensed(ADAPTIVE, phasors[200:], 200)["arc_out_a"].any()


@pytest.mark.parametrize(
    ("tables", "keys", "volts", "inputs", "may"),
    [
        ({}, {}, 0.8, {}, True),
        ({}, {}, 0.6, {}, False),
        ({}, {}, 0, {}, False),
        ({}, {"check": "none"}, 0, {}, True),
        (LINE_SIDE, {}, 0.25, {}, True),
        (LINE_SIDE, {}, 0.35, {}, False),
        (LINE_SIDE, {}, [1, 0, 1], {}, False),
        (LINE_SIDE, {}, 0, {"protection_fuse_failed": 1}, False),
        (LINE_SIDE, {"leader": "remote"}, 0, {}, False),
        (LINE_SIDE, {"check": "synchronism"}, 1, {}, False),
        (LINE_SIDE, {"check": "synchronism"}, 1, {"breaker_synchronised": 1}, True),
    ],
)
def test_the_voltage_check(tables, keys, volts, inputs, may):
    assert sensed(tables | {"reclose": keys}, state(VOLTS * BALANCED * volts), **inputs)["may_close"][-1] == may


@pytest.mark.parametrize("delay_ms", [0.6, 8])
@pytest.mark.parametrize(
    ("degrees", "slip_hz", "healthy", "may"),
    [
        *((degrees, 0, 1, abs(degrees) < 30) for degrees in (-32, -28, 28, 32, 180)),
        (-40, 0.22, 1, True),
        (-40, 0.28, 1, False),
        (0, 0, 0, False),
    ],
)
def test_the_buses_must_be_within_30_degrees_and_a_quarter_of_a_hertz(delay_ms, degrees, slip_hz, healthy, may):
    tables, time_s = {"reclose": {"check": "synchronism"}}, np.arange(2000) / TICKS_PER_S
    far = 2 * np.pi * (60 * (time_s - delay_ms / 1e3) + slip_hz * time_s) + np.radians(degrees)
    inputs = {"link_healthy": healthy, "link_age": delay_ms * 1000}
    for end, angle in (("decimator", 2 * np.pi * 60 * time_s), ("far", far)):
        for phase, turn in zip("abc", BALANCED, strict=True):
            inputs[f"{end}_v{phase}"] = (np.exp(1j * angle) * turn).real / volts_scale(settings()) * 2**17
    assert sensed(tables, state(), len(time_s), **inputs)["may_close"].any() == may


@pytest.mark.parametrize("by_contacts", [False, True])
def test_a_pole_conducts_by_its_current_and_is_clear_only_by_every_sign(by_contacts):
    tables = {"breaker_failure": {"delay_s": 0.15, "pickup_amps": 200, "contacts": by_contacts}}
    shown = sensed(tables, state(amps=[210, 190, 190]), 3, breaker_wired=1, breaker_open_a=1, breaker_open_c=1)
    assert [shown[f"conducts_{pole}"][-1] for pole in "abc"] == [1, by_contacts, 0]
    assert [shown[f"cleared_{pole}"][-1] for pole in "abc"] == [0, 0, 1]


def test_a_transfer_trip_must_stand_on_a_healthy_link():
    for ticks, healthy, trips in ((2, 1, False), (3, 1, True), (9, 0, False)):
        shown = sensed({}, state(), 9, far_breaker_failed=np.arange(9) < ticks, link_healthy=healthy)
        assert shown["transfer_trip"].any() == trips


def test_contacts_that_disagree_for_too_long_trip():
    tables = {"trip": {"poles": "single", "pole_open_s": 0.1}}
    shown = sensed(tables, state(), breaker_wired=1, breaker_open_b=1)
    assert shown["discordant"].argmax() == pytest.approx(0.1 * TICKS_PER_S, abs=1)
    assert not sensed(tables, state(), **{f"breaker_open_{pole}": 1 for pole in "abc"})["discordant"].any()
