"""Mistakes are made on phasors that are worked out here, for a 230 kV line with 400 A of load."""

import numpy as np
import pytest

from linerelay.host.device.board.metering import Metered
from linerelay.host.device.board.wiring import check_wiring

SIEMENS = 300e-6
ABC = np.exp(-2j * np.pi * np.arange(3) / 3)


def ends(amps=400.0, lag_deg=10):
    volts, series = 132_800, amps * np.exp(-1j * np.radians(lag_deg))
    far_volts = volts - series * (4 + 40j)
    near, far = (volts, series + 0.5j * SIEMENS * volts), (far_volts, 0.5j * SIEMENS * far_volts - series)
    return [np.outer(end, ABC).ravel() for end in (near, far)]


def said(near, far):
    return check_wiring(Metered(near, far, 50, np.repeat([15e3, 20], 3), SIEMENS))


@pytest.mark.parametrize("lag_deg", range(0, 360, 30))
def test_right_wiring_is_never_blamed_whichever_way_the_power_flows(lag_deg):
    near, far = ends(lag_deg=lag_deg)
    assert said(near, far) == []
    (note,) = said(near, None)
    assert note.startswith("Without the link")


@pytest.mark.parametrize("lag_deg", [10, 100, 200])
@pytest.mark.parametrize(("end", "where"), [(0, "this end"), (1, "the far end")])
def test_each_single_mistake_is_named(end, where, lag_deg):
    for first, kind in (0, "voltage"), (3, "current"):
        for phase, letter in enumerate("ABC"):
            both = ends(lag_deg=lag_deg)
            both[end][first + phase] *= -1
            assert said(*both) == [f"The {kind} transformer on input {letter} at {where} is reversed."]
            both, (one, other) = ends(lag_deg=lag_deg), sorted({0, 1, 2} - {phase})
            both[end][[first + one, first + other]] = both[end][[first + other, first + one]]
            assert said(*both) == [f"The {kind}s of phases {'ABC'[one]} and {'ABC'[other]} are swapped at {where}."]


def test_one_end_alone_finds_a_reversal_and_a_swap():
    near = ends()[0]
    assert said(near * [1, 1, 1, 1, -1, 1], None)[0] == "The current transformer on input B at this end is reversed."
    assert said(near[[0, 1, 2, 3, 5, 4]], None)[0] == "The currents of phases B and C are swapped at this end."


def test_what_the_load_cannot_tell_apart_is_not_guessed():
    near, far = ends()
    assert said(near * [1, 1, 1, -1, -1, -1], far) == [
        "Either all three current transformers at the far end are reversed, "
        "or all three current transformers at this end are reversed."
    ]


def test_rolled_phases_two_mistakes_and_wrong_sizes():
    near, far = ends()
    assert said(near[[0, 1, 2, 4, 5, 3]], far) == ["The currents at this end are rolled: phase A is on input C."]
    assert len(said(near * [1, 1, 1, -1, 1, 1], far[[1, 0, 2, 3, 4, 5]])) == 2
    assert "do not cancel" in said(near * [1, 1, 1, 1.25, 1.25, 1.25], far)[0]
    assert "unbalanced" in said(near * [1, 1, 1, 2, 1, 1], far)[0]
    assert said(near * [1, 1, 1, 1, 1, 0], far) == [
        "Input C has no current at this end: look for an open wire or pole."
    ]
    assert all("too little current" in text for text in said(*ends(amps=5)))
