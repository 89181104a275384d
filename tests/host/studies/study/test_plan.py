"""Study files, their cases, and how a case is judged."""

import csv
import io
from dataclasses import replace

import pytest

from linerelay.golden.errors import InputError
from linerelay.host.cli.study import command
from linerelay.host.studies.study.file import Method
from linerelay.host.studies.study.measure import row_of
from linerelay.host.studies.study.outcome import Trip, outcome
from linerelay.host.studies.study.plan import Plan, names
from linerelay.host.studies.study.store import Manifest
from linerelay.host.studies.study.summary import reach
from linerelay.host.studies.study.table import columns, to_csv
from linerelay.sim import scenarios
from linerelay.sim.grid import Truth, override

HEAD = 'scenario = "example"\n'


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "mine.toml").write_text(text)
        return Plan.read(tmp_path / "mine.toml")

    return read


def cases(plan):
    return [plan.case(number) for number in range(1, len(plan) + 1)]


@pytest.mark.parametrize("name", names())
def test_a_built_in_study_is_valid_and_survives_being_stored(name, tmp_path):
    plan = Plan.read(name)
    plan = replace(plan, file=plan.file.redrawn(None, 3))
    (tmp_path / "study.json").write_text(Manifest.of(plan, "rtl").text())
    stored = Manifest.read(tmp_path)
    assert stored.text() == Manifest.of(plan, "rtl").text()
    assert cases(stored.plan) == cases(plan)
    assert name in command.__annotations__["source"].__metadata__[0].help
    assert name != "sidhu" or len(plan) >= 1250


def test_a_grid_is_every_variant_at_every_point(read):
    plan = read(
        HEAD + "[variants]\nlong = { settings.zones.zone1_percent = 90 }\nplain = {}\n"
        '[grid]\nevents.0.distance_km = { from = 0.1, to = 0.3, step = 0.1 }\n"events.0.type" = ["AG", "BC"]'
    )
    found = [(case.variant, *case.swept.values()) for case in cases(plan)]
    assert found == [(v, km, kind) for v in ("long", "plain") for km in (0.1, 0.2, 0.3) for kind in ("AG", "BC")]
    scenario = plan.case(6).scenario()
    assert (scenario.settings().zones.zone1_percent, scenario.events[0].distance_km) == (90, 0.3)


def test_a_sweep_starts_from_the_study_and_finds_a_scenario_beside_it(read, tmp_path):
    (tmp_path / "own.toml").write_text(scenarios.path("kale").read_text())
    plan = read(
        HEAD + "watch_ms = 5\ngrid.load_angle_deg = [1, 2]\n[[sweep]]\n"
        '[[sweep]]\nname = "own"\nscenario = "own.toml"\nwatch_ms = 7\nset.load_angle_deg = 3'
    )
    found = [(c.sweep, c.method.watch_ms, c.base.line.voltage_kv, c.scenario().load_angle_deg) for c in cases(plan)]
    assert found == [("sweep 1", 5, 500, 1), ("sweep 1", 5, 500, 2), ("own", 7, 400, 3)]


def test_draws_depend_on_the_seed_alone(read):
    def draws(head, more=""):
        plan = read(f"{HEAD}{head}\n[random]\n{more}events.0.resistance_ohm = {{ min = 1, max = 100, log = true }}")
        return [case.swept["events.0.resistance_ohm"] for case in cases(plan)]

    many = draws("draws = 200\nseed = 1")
    assert draws("draws = 3\nseed = 1", "load_angle_deg = [0, 5]\n") == many[:3] != draws("draws = 3\nseed = 2")
    assert 1 <= min(many) < 1.5 and 70 < max(many) <= 100
    assert 80 < sum(ohm < 10 for ohm in many) < 120


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "wach_ms = 5", "line 2: .*did you mean watch_ms"),
        ("watch_ms = 5", "scenario is missing"),
        ('scenario = "exmaple"', "exmaple: no such file.*example"),
        (HEAD + "grid.events.0.distanse_km = [1]", "did you mean distance_km"),
        (HEAD + "grid.events.0.distance_km = [1, 2, 300]", "case 3: .*past the end"),
        (HEAD + "grid.load_angle_deg = []", "load_angle_deg needs a list"),
        (HEAD + "grid.load_angle_deg = { from = 0, to = 1, step = 0 }", "a step above 0"),
        (HEAD + "grid.load_angle_deg = { from = 0, to = 1, step = 1e-12 }", "more values than the 100,000"),
        (HEAD + "random.load_angle_deg = [1]", r"draws and \[random\] go together"),
        (HEAD + "draws = 2\nrandom.load_angle_deg = { min = 0, max = 1, log = true }", "a min above 0"),
        (HEAD + "draws = 2\nrandom.load_angle_deg = [1]\ngrid.load_angle_deg = [1]", "swept in two ways"),
        (HEAD + "draws = 50001\nrandom.load_angle_deg = [1]\ngrid.recorder.seed = [1, 2]", "100,002 cases"),
        (HEAD + "set.duration_s = 1000", "a case may last 60"),
        (HEAD + 'group_by = ["load_angle_deg"]', "which no sweep takes"),
    ],
)
def test_a_bad_study_is_refused_with_its_mend(read, text, message):
    with pytest.raises(InputError, match=rf"mine\.toml.*{message}"):
        read(text)


def test_values_that_do_not_go_together_spoil_only_their_case(read):
    plan = read(HEAD + "grid.line.length_km = [100, 50]\ngrid.events.0.distance_km = [10, 80]")
    row = row_of(plan.case(4), "fixed")
    assert row["outcome"] == "error"
    assert "past the end at 50 km" in row["note"]


def test_names_stay_text_in_a_spreadsheet(read):
    texts = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=A1", "007", "1-2", "1e3"]
    rows = [{"case": 1, "variant": text, "trip_ms": -1.5} for text in [*texts, "500 kV", 'a;=A1,"b"\n']]
    table = list(csv.DictReader(io.StringIO(to_csv(columns(read(HEAD)), rows)), quoting=csv.QUOTE_NONNUMERIC))
    assert [row["variant"] for row in table] == [
        *("'" + text.replace("\t", " ") for text in texts),
        *("500 kV", 'a;=A1,"b" '),
    ]
    assert {row["trip_ms"] for row in table} == {-1.5}


@pytest.mark.parametrize(
    ("method", "place", "km", "end", "trip", "expected"),
    [
        ({}, "line", 99, 0, None, "miss"),
        ({}, "line", 99, 0, Trip("wave_differential", 1), "ok"),
        ({}, "line", 50, 0, Trip("wave_differential", -1), "false_trip"),
        ({"limit_ms": 3}, "line", 50, 0, Trip("zone1", 3.1), "slow"),
        ({"relays": "local"}, "line", 76, 0, None, "miss"),
        ({"relays": "local"}, "line", 77, 0, None, "ok"),
        ({"relays": "local"}, "line", 83.9, 0, Trip("zone1", 20), "ok"),
        ({"relays": "local"}, "line", 84, 0, Trip("zone1", 20), "overreach"),
        ({}, "line", 16, 1, Trip("fast_zone1", 1), "overreach"),
        ({}, "remote_bus", 0, 0, Trip("zone1", 20), "false_trip"),
        ({}, "remote_bus", 0, 0, Trip("zone2", 220), "ok"),
        ({}, "remote_bus", 0, 1, Trip("zone2", 220), "false_trip"),
        ({}, None, None, 0, Trip("zone2", 220), "false_trip"),
        ({"expect": "trip"}, None, None, 0, None, "miss"),
        ({"expect": "no_trip"}, "line", 50, 0, Trip("zone1", 20), "false_trip"),
        ({"expect": "either"}, "line", 50, 0, None, "ok"),
    ],
)
def test_an_outcome(method, place, km, end, trip, expected):
    settings = override(scenarios.load("example"), {"settings.zones.zone1_percent": 80}).settings()
    truth = Truth(internal=place == "line", place=place, distance_km=km)
    assert outcome(Method(**method), settings, truth, end, trip) == expected


def test_reach_is_read_from_the_rows(read):
    blank = dict.fromkeys(columns(read(HEAD))) | {"place": "line", "zone1_percent": 80}
    rows = [
        blank | {"distance_percent": percent, "inception_deg": angle, "in_zone1": percent <= limit}
        for angle, limit in ((0, 84), (90, 70))
        for percent in (40, 70, 84, 90)
    ]
    assert reach({"all": rows}).rows == [["all", "80", "70", "84", "90", "+5.0", "+20.0"]]


def test_logged_phasors_settle_on_the_true_impedance_and_the_model_stands_in_for_the_gateware():
    kale = Plan.read("kale")
    # The DFT and the MDWT, for a fault at the voltage's peak and at its zero.
    dft, dft_offset, mdwt, mdwt_offset = (row_of(kale.case(number), "rtl") for number in (4, 1, 16, 13))
    assert dft["engine"] == "fixed"
    assert dft["true_x_ohm"] == pytest.approx(31.44 / 2, rel=0.02)
    assert dft["x_ohm"] == pytest.approx(dft["true_x_ohm"], rel=0.02)
    assert 15 < dft["current_settle_ms"] < 25
    assert mdwt["current_rise_ms"] < dft["current_rise_ms"]
    assert mdwt_offset["current_overshoot_percent"] > 2 * dft_offset["current_overshoot_percent"]
