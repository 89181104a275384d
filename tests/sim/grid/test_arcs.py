"""Passing faults, against the capacitive divider that the healthy phases make."""

import numpy as np
import pytest

from linerelay.golden.errors import InputError
from linerelay.sim.grid import Simulator

from .systems import CYCLE, PEAK_VOLTS, fault, phasors, system

B1, B0 = 400e-6, 260e-6
RECOVERY_VOLTS = PEAK_VOLTS * (B1 - B0) / (2 * B1 + B0)
CHANGES = {"line.b1_microsiemens": B1 * 1e6, "line.b0_microsiemens": B0 * 1e6, "load_angle_deg": 0}


def breaker(action, at_s, poles="A", end="both"):
    return {"kind": "breaker", "action": action, "at_s": at_s, "poles": poles, "end": end}


def started(*events, **keys):
    passing = fault(**{"at_s": 0.005, "resistance_ohm": 5, "arc": {"growth_per_s": 50}} | keys)
    return Simulator(system(passing, *events, duration_s=1, changes=CHANGES))


def states(simulator):
    return [change.state for change in simulator.arcs()[0]]


def test_a_secondary_arc_goes_out_and_leaves_the_voltage_that_the_healthy_phases_induce():
    simulator = started(breaker("open", 0.02))
    local, _ = simulator.run(220_000)
    _, secondary, out = simulator.arcs()[0]
    assert secondary.time_s == max(simulator.opened_s(end)[0] for end in ("local", "remote"))
    # It cannot outlast the length at which it takes the whole recovery voltage, at 1 kV a metre.
    assert 0.25 < 500 / 130 * (1 + 50 * (out.time_s - secondary.time_s)) * 1e3 / RECOVERY_VOLTS < 1
    assert abs(phasors(local)[0]) == pytest.approx(RECOVERY_VOLTS, rel=0.03)
    assert abs(local[-CYCLE:, 0].mean()) > 0.5 * RECOVERY_VOLTS, "it ends at a current zero, and so traps charge"


def test_an_arc_that_does_not_grow_holds_its_phase_at_a_square_wave():
    simulator = started(breaker("open", 0.02), arc={"length_m": 4, "growth_per_s": 0})
    local, _ = simulator.run(160_000)
    assert states(simulator) == ["fed", "secondary"]
    assert np.median(np.abs(local[-CYCLE:, 0])) == pytest.approx(4000, rel=0.2)
    assert abs(phasors(local, hertz=150)[0]) > 0.25 * abs(phasors(local)[0])


def test_an_arc_burns_on_while_one_end_feeds_it():
    simulator = started(breaker("open", 0.02, end="local"), arc={"growth_per_s": 1000})
    _, remote = simulator.run(80_000)
    assert states(simulator) == ["fed"]
    assert abs(phasors(remote)[3]) > 3000


@pytest.mark.parametrize(("kind", "poles"), [("AG", "A"), ("BC", "ABC"), ("CAG", "ABC")])
@pytest.mark.parametrize(("recovery_ms", "strikes"), [(5, False), (100, True)])
def test_closing_before_the_air_has_recovered_strikes_it_again(kind, poles, recovery_ms, strikes):
    arc = {"growth_per_s": 400, "recovery_ms": recovery_ms}
    simulator = started(breaker("open", 0.02, poles), breaker("close", 0.09, poles), type=kind, arc=arc)
    local, _ = simulator.run(130_000)
    assert states(simulator) == ["fed", "secondary", "out", *["fed"] * strikes]
    assert (np.abs(phasors(local)[3:]).max() > 3000) == strikes


def test_two_arcs_at_one_place_do_not_depend_on_how_the_run_is_split():
    def run(*lengths):
        simulator = started(fault(at_s=0.005, type="BG", arc={"growth_per_s": 100}), breaker("open", 0.01, "AB"))
        return np.concatenate([simulator.run(length)[0] for length in lengths]), simulator.arcs()

    (whole, arcs), (split, same) = run(120_000), run(33_333, 1, 86_666)
    np.testing.assert_array_equal(whole, split)
    assert arcs == same
    assert [changes[-1].state for changes in arcs.values()] == ["out", "out"]


@pytest.mark.parametrize(("keys", "message"), [({"place": "local_bus"}, "a bus has"), ({"duration_s": 0.1}, "itself")])
def test_an_arc_that_could_not_go_out_so_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        started(**keys)
