"""A breaker that is worked by a script in place of a relay."""

import numpy as np
import pytest

from linerelay.golden.ports import COMMANDS, CONTACTS
from linerelay.sim import scenarios
from linerelay.sim.breaker import Switchgear
from linerelay.sim.grid import Simulator, override

BLOCK, LENGTH = 3000, 60_000
HALF_CYCLE_MS = 1e3 / 120


def worked(pulses_ms, connected=True, **keys):
    """The local breaker of a loaded line: each pole's moves in ms, the relay's contact inputs, and the currents."""
    end = {"breaker_ms": 4, "close_ms": 7, "contacts": True} | keys
    changes = {"events": [], "load_angle_deg": 15} | {f"local.{key}": value for key, value in end.items()}
    simulator = Simulator(override(scenarios.load("example"), changes))
    breaker, commands = Switchgear(simulator, "local", connected), np.zeros((LENGTH, len(COMMANDS)), bool)
    for name, (rise, fall) in pulses_ms.items():
        commands[rise * 1000 : fall * 1000, COMMANDS.index(name)] = True
    amps, inputs = [], []
    for first in range(0, LENGTH, BLOCK):
        amps.append(simulator.run(BLOCK)[0][:, 3:])
        inputs.append(breaker.contacts(first, BLOCK))
        breaker.obey(first, commands[first : first + BLOCK])
    moves = [[(round(time_s * 1e3, 3), state) for time_s, state in pole] for pole in simulator.moves("local")]
    shown = dict(zip(CONTACTS, np.concatenate(inputs).T, strict=True)) if end["contacts"] else None
    return moves, shown, np.concatenate(amps), breaker


def test_one_pole_opens_and_closes_in_the_breakers_own_times():
    (a, b, c), shown, amps, breaker = worked({"trip_b": (2, 20), "close": (31, 50)})
    assert a == c == []
    assert (b[0], b[2]) == ((6, "parted"), (38, "closed"))
    assert b[1][1] == "opened" and 6 <= b[1][0] <= 6 + HALF_CYCLE_MS
    assert np.flatnonzero(shown["open_b"])[[0, -1]].tolist() == [6000, 37_999]
    assert shown["wired"].all() and not shown["open_a"].any()
    assert (np.abs(amps[16_000:38_000]).max(axis=0) > 100).tolist() == [True, False, True]
    assert np.abs(amps[40_000:, 1]).max() > 100
    assert breaker.commands["trip_b"] == [(0.002, 0.02)]


def test_a_pole_that_closes_against_a_standing_trip_opens_again():
    (a, _, _), *_ = worked({"trip_a": (2, 60), "close": (20, 25)})
    assert [move for move in a if move[1] != "opened"] == [(6, "parted"), (27, "closed"), (31, "parted")]


@pytest.mark.parametrize(("keys", "parted_ms"), [({}, 34), ({"stuck_coil": True}, 14)])
def test_a_stuck_pole_waits_for_the_bus_and_a_failed_coil_for_the_retrip(keys, parted_ms):
    pulses = {"trip_a": (2, 60), "trip_b": (2, 60), "retrip_a": (10, 60), "breaker_failure": (30, 60)}
    moves, shown, amps, _ = worked(pulses, stuck_poles="A", **keys)
    assert [pole[0] for pole in moves] == [(parted_ms, "parted"), (6, "parted"), (34, "parted")]
    assert shown["open_a"].any() == bool(keys)
    assert np.abs(amps[50_000:]).max() < 50


def test_in_open_loop_the_commands_are_only_noted():
    moves, shown, _, breaker = worked({"trip_c": (2, 60)}, connected=False, contacts=False)
    assert (moves, shown, breaker.commands["trip_c"]) == ([[], [], []], None, [(0.002, None)])


def test_a_failed_coil_needs_its_poles():
    with pytest.raises(ValueError, match="stuck_coil needs stuck_poles"):
        worked({}, stuck_coil=True)
