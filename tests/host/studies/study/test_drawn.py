"""Scenarios drawn by kind, and the study that is made of them."""

import json
from dataclasses import replace

import numpy as np
import pytest

from linerelay.golden.errors import InputError
from linerelay.host.studies.study import by_kind, study
from linerelay.host.studies.study.drawn import KINDS, draw, inside, outside, reclosing
from linerelay.host.studies.study.measure import COLUMNS, row_of
from linerelay.host.studies.study.plan import Plan
from linerelay.sim.grid.events import Fault
from linerelay.sim.grid.network import Network
from linerelay.sim.grid.sources import Sources


def steady(scenario, faults=()):
    """The network, and its unknowns' rms sizes with every breaker closed and these events' faults standing."""
    network = Network(scenario)
    closed = network.in_service.union(*(network.switches[index] for index in faults))
    inputs = np.zeros((network.circuit.input_count, 1), complex)
    inputs[:6, 0] = Sources(network).tones()[0][1]
    unknowns = network.circuit.steady(network.circuit.solve(closed), scenario.line.frequency_hz, inputs)[0]
    return network, np.abs(unknowns[:, 0]) / np.sqrt(2)


@pytest.mark.parametrize("kind", KINDS)
def test_a_kind_draws_a_system_that_could_be_run_and_a_fault_that_could_be_seen(kind):
    for number in range(12 if kind == "resistive" else 2):
        scenario = draw(kind, 7, number)
        network, sizes = steady(scenario)
        volts = sizes[network.measured][[0, 1, 2, 6, 7, 8]] * np.sqrt(3) / (scenario.line.voltage_kv * 1e3)
        assert 0.88 < volts.min() <= volts.max() < 1.1
        assert sizes[network.measured[3]] < 4000
        on_line = [n for n, event in enumerate(scenario.events) if isinstance(event, Fault) and event.place == "line"]
        assert len(on_line) == (kind not in outside.KINDS) + (kind == "second_fault")
        if on_line:
            network, sizes = steady(scenario, on_line)
            assert inside.LEAST_AMPS < sizes[network.switches[on_line[0]]].min() < 100e3


def test_the_built_in_studies_have_every_kind():
    sweeps = [sweep for sweep in Plan.read("security").sweeps if sweep.relays == "both"]
    assert {sweep.kind: sweep.expect for sweep in sweeps} == {
        kind: "trip" if kind in inside.KINDS else "no_trip" for kind in KINDS if kind not in reclosing.KINDS
    }
    assert [sum(s.size for s in sweeps if s.expect == expect) for expect in ("no_trip", "trip")] == [5000, 1000]
    closed = Plan.read("reclosing")
    assert ({sweep.kind for sweep in closed.sweeps}, len(closed)) == (set(reclosing.KINDS), 300)


def test_a_sample_keeps_its_cases_and_a_seed_changes_them():
    plan = Plan.read("security")
    sample, other = (replace(plan, file=plan.file.redrawn(seed, 2)) for seed in (None, 9))
    assert len(sample) == 2 * len(plan.sweeps)
    assert sample.case(4).base == plan.case(plan.sweeps[0].size + 2).base != other.case(4).base


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('kind = "insde"\ndraws = 1', "there is no kind 'insde'; choose from outside"),
        ('kind = "inside"', "give it draws, and no scenario"),
        ('kind = "inside"\ndraws = 1\nscenario = "example"', "give it draws, and no scenario"),
        ('kind = "inside"\ndraws = 1\nset.local.colour = 1', "case 1: local.colour"),
    ],
)
def test_a_wrong_kind_is_refused(text, message, tmp_path):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        Plan.read(tmp_path / "mine.toml")


def test_a_seed_is_refused_where_nothing_is_drawn(tmp_path):
    with pytest.raises(InputError, match="draws nothing at random"):
        study("kale", tmp_path, seed=2)


def test_the_folder_keeps_the_seed_and_reruns_its_own_case(tmp_path):
    (tmp_path / "mine.toml").write_text('kind = "unloaded"\ndraws = 50\nexpect = "trip"\nseed = 1')
    (row,) = study(tmp_path / "mine.toml", tmp_path / "out", engine="fixed", workers=1, seed=5, draws=1).rows
    assert row["distance_percent"] == pytest.approx(draw("unloaded", 5, 0).events[0].distance_percent, abs=0.01)
    assert json.loads((tmp_path / "out" / "study.json").read_text())["study"]["seed"] == 5
    assert "Drawn from seed 5." in (tmp_path / "out" / "report.html").read_text()
    assert study(tmp_path / "out", tmp_path / "one", case=1).rows == [row]


def test_a_fault_that_is_taken_for_another_has_the_wrong_type(tmp_path):
    """The study is told of a resistive AG, and the relay sees the solid BC beside it."""
    faults = '[{ kind = "fault", at_s = 0.06, resistance_ohm = 1e6 }, { kind = "fault", at_s = 0.061, type = "BC" }]'
    (tmp_path / "mine.toml").write_text(f'scenario = "example"\nselective = true\nwatch_ms = 30\nset.events = {faults}')
    row = row_of(Plan.read(tmp_path / "mine.toml").case(1), "fixed")
    assert (row["outcome"], row["fault_type"], row["seen_type"]) == ("wrong_type", "AG", "BC")


def test_the_tables_count_by_kind_and_time_the_later_end():
    def row(outcome, **values):
        return dict.fromkeys(COLUMNS) | {"outcome": outcome} | values

    tripped = {"place": "line", "fault_type": "AG", "seen_type": "AG", "trip_ms": 1, "remote_trip_ms": 3}
    quiet, faults = by_kind.tables(
        {
            "a": [row("ok"), row("false_trip", remote_element="zone1")],
            "b": [row("ok", place="local_bus")],
            "c": [row("ok", **tripped), row("miss", place="line"), row("wrong_poles", **tripped | {"seen_type": "AB"})],
        }
    )
    assert quiet.rows == [["a", 2, 1, "zone1 1"], ["b", 1, 0, None], ["all", 3, 1, "zone1 1"]]
    assert faults.rows == [["c", 3, 0, 1, 1, 1, "3.00", "3.00", "3.00"]]
