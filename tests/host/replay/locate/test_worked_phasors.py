"""Location by impedance, against phasors from a nodal solution of a ladder of pi sections."""

from dataclasses import replace

import numpy as np
import pytest

from linerelay import Settings
from linerelay.host.replay.locate.captures import Capture
from linerelay.host.replay.locate.impedance_double import locate_double
from linerelay.host.replay.locate.impedance_single import locate_single
from linerelay.host.replay.locate.loops import likeliest_type

SECTIONS = 50
OHMS_KM, SIEMENS_KM = (0.02 + 0.33j, 0.26 + 1.05j), (4.9e-6j, 3.2e-6j)
EMF = 500e3 * np.sqrt(2 / 3) * np.exp(-2j * np.pi / 3 * np.arange(3))


def balanced(positive, zero):
    return positive * np.eye(3) + (zero - positive) / 3


def solved(km, fault, sources=(0.5, 1), capacitor=None, mvar=0, open_poles=(), closed=(True, True)):
    """Each end's six phasors. `fault` is a node and its admittances, and `capacitor` a section and its ohms."""
    nodal, fed = np.zeros((SECTIONS + 3, 3, SECTIONS + 3, 3), complex), np.zeros((SECTIONS + 3, 3), complex)

    def join(one, other, siemens):
        for row, column, sign in ((one, one, 1), (other, other, 1), (one, other, -1), (other, one, -1)):
            nodal[row, :, column] += sign * siemens

    for node in range(SECTIONS):
        ohms = balanced(*OHMS_KM) * km / SECTIONS
        join(node, node + 1, np.linalg.inv(ohms - 1j * np.eye(3) * (capacitor or {}).get(node, 0)))
        for side in (node, node + 1):
            nodal[side, :, side] += balanced(*SIEMENS_KM) * km / SECTIONS / 2
    breakers = [np.diag([1e4 * (shut and pole not in open_poles) for pole in "ABC"]) for shut in closed]
    for end, (node, bus) in enumerate(((0, -2), (SECTIONS, -1))):
        source = np.linalg.inv(balanced(sources[end], min(sources[end], 1.5)) * (0.03 + 0.33j) * km)
        join(node, bus, breakers[end])
        nodal[node, :, node] += np.eye(3) * -1j * mvar / 500**2
        nodal[bus, :, bus] += source
        fed[bus] = source @ EMF * np.exp(-0.25j * end)
    nodal[fault[0], :, fault[0]] += fault[1]
    volts = np.linalg.solve(nodal.reshape(fed.size, -1), fed.ravel()).reshape(-1, 3)
    pairs = zip(breakers, (0, SECTIONS), (-2, -1), strict=True)
    return [np.append(volts[node], breaker @ (volts[bus] - volts[node])) for breaker, node, bus in pairs]


def captured(km, share, fault_type, ohm, dead_before=False, **grid):
    first, second = np.eye(3)["ABC".index(fault_type[0])], np.eye(3)["ABC".find(fault_type[1])]
    loop = first if fault_type[1] == "G" else first - second
    before = np.zeros((2, 6), complex) if dead_before else solved(km, (0, 0), **grid)
    during = solved(km, (round(share * SECTIONS), np.outer(loop, loop) / ohm), **grid)
    times_us = np.rint(np.arange(1, 49) * 1e6 / 60 / 16).astype(np.int64)
    pairs = zip(before, during, strict=True)
    return [Capture(0, old, times_us, np.tile(new, (48, 1)), 0, 0.1, 1000) for old, new in pairs]


def settings_for(km, **keys):
    line = {"length_km": km, "voltage_kv": 500, "frequency_hz": 60}
    for name, ohms, siemens in zip("10", OHMS_KM, SIEMENS_KM, strict=True):
        line |= {f"z{name}_ohm": (ohms.real * km, ohms.imag * km), f"b{name}_microsiemens": siemens.imag * km * 1e6}
    return Settings.model_validate({"line": line | keys})


def assert_located(belief, share, within, stated):
    __tracebackhide__ = True
    assert belief.share == pytest.approx(share, abs=within)
    assert abs(belief.share - share) < belief.uncertainty < stated


BANK = {"series_capacitors": [{"km": 102, "ohm": 26}]}
GRIDS = {
    "plain": (100, 0.3, "AG", {}, {}),
    "before a capacitor": (200, 0.1, "AG", {"capacitor": {25: 26}}, BANK),
    "behind a capacitor": (200, 0.96, "BC", {"capacitor": {25: 26}}, BANK),
    "reactors, as set": (500, 0.6, "CG", {"mvar": 220}, {"shunt_reactors_mvar": (220, 220)}),
    "reactors, not set": (500, 0.4, "AB", {"mvar": 220}, {}),
    "a weak source": (100, 0.5, "BG", {"sources": (30, 1)}, {}),
    "a pole open": (100, 0.6, "BG", {"open_poles": "A"}, {}),
    "closing onto it": (100, 0.8, "CA", {"closed": (True, False), "dead_before": True}, {}),
}


@pytest.mark.parametrize("name", GRIDS)
def test_a_solid_fault_is_located_in_each_kind_of_grid(name):
    km, share, fault_type, grid, keys = GRIDS[name]
    (here, there), settings = captured(km, share, fault_type, 0.5, **grid), settings_for(km, **keys)
    assert_located(locate_single(here, fault_type, settings), share, 0.01, 0.35)
    assert_located(locate_double(here, there, fault_type, settings), share, 0.003, 0.1)


@pytest.mark.parametrize("far_source", [0.2, 1, 3])
def test_one_end_owns_up_to_the_infeed_that_it_cannot_see(far_source):
    settings = settings_for(100)
    solid, resistive = (captured(100, 0.7, "AG", ohm, sources=(0.5, far_source)) for ohm in (0.5, 150))
    one = locate_single(resistive[0], "AG", settings)
    assert_located(one, 0.7, 0.15, 0.5)
    assert one.uncertainty > 1.5 * locate_single(solid[0], "AG", settings).uncertainty
    assert_located(locate_double(*resistive, "AG", settings), 0.7, 0.003, 0.05)


def test_one_end_owns_up_to_a_capacitor_that_makes_two_places_look_alike():
    """26 ohm cancel 79 km of line, so a solid fault at 140 km looks like one at 61."""
    here, there = captured(200, 0.7, "BC", 0.5, capacitor={25: 26})
    one = locate_single(here, "BC", settings_for(200, **BANK))
    assert abs(one.share - 0.7) < one.uncertainty > 0.35
    assert_located(locate_double(here, there, "BC", settings_for(200, **BANK)), 0.7, 0.003, 0.05)


@pytest.mark.parametrize("fault_type", ["AG", "CG", "BC", "CA"])
def test_a_fault_that_the_core_did_not_name_gets_the_loop_of_its_currents(fault_type):
    assert likeliest_type(captured(100, 0.5, fault_type, 5)[0]) == fault_type


def test_an_open_pole_that_was_named_as_faulted_is_left_out_of_the_loop():
    here, _ = captured(100, 0.6, "BG", 0.5, open_poles="A")
    assert_located(locate_single(here, "ABG", settings_for(100)), 0.6, 0.01, 0.35)


def test_phasors_that_ring_about_a_steady_mean_are_used():
    here, _ = captured(100, 0.6, "AG", 0.5)
    ripple = 0.2 * (here.during - here.before) * np.exp(2j * np.pi * 3 / 16 * np.arange(48))[:, None]
    ringing = replace(here, during=here.during + ripple)
    assert len(ringing.settled()) == len(here.settled()) == 30


def test_a_fault_that_grows_may_be_an_inductive_arc_and_is_less_certain():
    ohms = (90, 80, 50, 30)
    steps = [captured(100, 0.3, "AG", ohm)[0] for ohm in ohms]
    rows = np.vstack([step.during[:count] for step, count in zip(steps, (18, 4, 4, 22), strict=True)])
    steady, growing = steps[-1], replace(steps[-1], during=rows)
    assert growing.grows and not steady.grows
    sure, unsure = (locate_single(capture, "AG", settings_for(100)) for capture in (steady, growing))
    assert abs(unsure.share - 0.3) < unsure.uncertainty > 1.2 * sure.uncertainty


def test_reactors_that_no_line_could_have_are_refused():
    with pytest.raises(ValueError, match="far more than the line's charging, 122 Mvar"):
        settings_for(100, shunt_reactors_mvar=(60_000, 0))
    assert settings_for(100, shunt_reactors_mvar=(60, 0)).line.seen_from(1).shunt_reactors_mvar == (0, 60)
