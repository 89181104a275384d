"""What users have from 0.1.0 keeps working. That release wrote the files in `0.1.0/`, or read them: never edit one."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import linerelay
from tests.release import interface

OLD = Path(__file__).with_name("0.1.0")
PROMISED = json.loads((OLD / "interface.json").read_text())


def test_each_call_takes_its_old_arguments_and_needs_no_new_one():
    now = interface.calls()
    for name, old in PROMISED["calls"].items():
        by_place = [argument for argument in old if argument[0] != "*"]
        assert now[name][: len(by_place)] == by_place and set(old) <= set(now[name]), name
        assert all("=" in argument for argument in set(now[name]) - set(old)), name


@pytest.mark.parametrize("part", ["members", "options", "keys"])
def test_no_member_option_or_key_is_lost(part):
    now = getattr(interface, part)()
    assert {name: lost for name, old in PROMISED[part].items() if (lost := set(old) - set(now[name]))} == {}


def test_no_event_loses_its_name():
    assert set(PROMISED["events"]) <= set(interface.events())


def test_the_exported_cores_fields_keep_their_places_and_new_ones_go_above():
    now = interface.fields()
    assert {port: now[port][: len(old)] for port, old in PROMISED["fields"].items()} == PROMISED["fields"]


def test_the_exported_core_keeps_its_ports_and_none_narrows():
    now = interface.ports()
    for name, (direction, bits) in PROMISED["ports"].items():
        assert now[name][0] == direction and now[name][1] >= bits, name


def test_its_scenario_gives_its_settings_and_its_record():
    run = linerelay.simulate(OLD / "scenario.toml")
    assert run.settings == linerelay.load_settings(OLD / "line.toml")
    assert (run.truth.fault_type, run.truth.distance_km, run.settings.zones.zone1_percent) == ("BG", 30, 80)
    stored = linerelay.read_record(OLD / "local.cfg").read()
    assert (np.abs(stored - run.local).max(axis=0) < 0.01 * np.abs(stored).max(axis=0)).all()


@pytest.mark.parametrize(("settings", "within_km"), [("line.toml", 1), ("init.toml", 5)])
def test_its_record_replays_with_its_settings(settings, within_km):
    result = linerelay.replay(OLD / "local.cfg", OLD / settings, engine="fixed")
    assert (result.trip, result.fault_type) == (True, "BG")
    assert result.distance_km == pytest.approx(30, abs=within_km)


def test_the_states_that_it_wrote_open_whole():
    found = linerelay.info(OLD / "states.cff")
    rises_s = {channel["id"]: channel["first_change_s"] for channel in found["digital"]}
    assert (len(found["analog"]), found["rate_hz"], found["warnings"]) == (6, 20_000, [])
    # The window began at 40 ms, and the relay tripped at 103.924 ms.
    assert rises_s["trip"] == pytest.approx(0.063924, abs=5e-5) and rises_s["fault_A"] is None


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name not in (".lock", "report.html")}


@pytest.mark.parametrize("source", ["study", "study.toml"])
def test_its_finished_study_gives_its_rows_and_its_report(tmp_path, source):
    shutil.copytree(OLD, tmp_path, dirs_exist_ok=True)
    result = linerelay.study(tmp_path / source, tmp_path / "study", engine="fixed")
    assert contents(tmp_path / "study") == contents(OLD / "study")
    stored = sorted(map(json.loads, (OLD / "study/rows.jsonl").read_text().splitlines()), key=lambda row: row["case"])
    assert len(stored) == 4 and all(old.items() <= row.items() for old, row in zip(stored, result.rows, strict=True))
    page = (tmp_path / "study/report.html").read_text("utf-8")
    assert "4 cases: no miss and no false trip" in page and "Another version of linerelay ran" in page


def test_a_lost_table_is_made_again_from_its_rows(tmp_path):
    folder = shutil.copytree(OLD / "study", tmp_path / "study", ignore=shutil.ignore_patterns("cases.csv"))
    linerelay.study(folder, folder)
    old, new = (csv.DictReader((place / "cases.csv").read_text().splitlines()) for place in (OLD / "study", folder))
    assert all(before.items() <= after.items() for before, after in zip(old, new, strict=True))


def test_its_unfinished_study_keeps_its_rows_and_says_how_to_go_on(tmp_path):
    folder = shutil.copytree(OLD / "study", tmp_path / "study", ignore=shutil.ignore_patterns("cases.csv"))
    rows = (folder / "rows.jsonl").read_bytes().splitlines(keepends=True)
    (folder / "rows.jsonl").write_bytes(b"".join(rows[:2]) + rows[2][:50])
    before = contents(folder)
    with pytest.raises(linerelay.InputError, match=r"2 of this study's 4 rows.*linerelay study \S+ --out \S+-new"):
        linerelay.study(folder, folder)
    assert contents(folder) == before
    assert linerelay.study(folder, tmp_path / "case", case=3).rows[0]["outcome"] == "ok"
