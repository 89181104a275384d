"""Whole studies, on real Dask schedulers and workers on the loopback interface."""

import json
import shlex
import shutil
import socket
import subprocess
import sys

import psutil
import pytest
from filelock import FileLock

from linerelay import replay
from linerelay.golden.errors import InputError, ToolError
from linerelay.host import cli
from linerelay.host.studies.study import cluster, study
from linerelay.host.studies.study.store import Journal
from tests.browser import open_page

CASES = 24
STUDY = """
description = "<script>alert(1)</script>"
scenario = "example"
relays = "local"
watch_ms = 8
after_trip_ms = 0
set.events.0 = { at_s = 0.04, type = "BC" }
variants."=default" = {}
variants."<b>nothing may trip</b>" = { settings.scheme.elements = [] }
grid.events.0.distance_km = [20, 40]
grid.events.0.resistance_ohm = { from = 0, to = 5, step = 1 }
"""


def after_each_row(patch, action):
    """`action` gets the number of rows that are stored."""
    add = Journal.add
    patch.setattr(Journal, "add", lambda self, row: (add(self, row), action(len(self.rows))))


def stored_cases(folder):
    return [json.loads(line)["case"] for line in (folder / "rows.jsonl").read_text().splitlines() if line.endswith("}")]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("study") / "mine.toml"
    path.write_text(STUDY)
    return path


@pytest.fixture(scope="module")
def local_run(source):
    """The result on one local worker, and what was listening meanwhile."""
    me, listening = psutil.Process(), set()

    def sockets(processes):
        return {c.laddr for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN}

    def look(rows):
        if rows == 1:
            listening.update(sockets([me, *set(me.children()) - others]) - before)

    others, before = set(me.children()), sockets([me])
    with pytest.MonkeyPatch.context() as patch:
        after_each_row(patch, look)
        result = study(source, source.parent / "local run", engine="fixed", workers=1)
    assert set(me.children()) <= others
    return result, listening


@pytest.fixture(scope="module")
def scheduler():
    """Its address, and its two workers' processes."""
    with cluster.local_cluster(0) as own:
        address = own.client.scheduler.address
        workers = [cluster.start_worker(address, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            own.client.wait_for_workers(2, timeout=300)
            yield address, workers
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_local_run_judges_each_case_and_listens_on_loopback_alone(local_run):
    result, listening = local_run
    assert [row["case"] for row in result.rows] == list(range(1, CASES + 1))
    assert [row["outcome"] for row in result.rows] == ["ok"] * 12 + ["miss"] * 12
    assert all(row["trip_ms"] >= row["fast_zone1_ms"] > row["arrival_ms"] for row in result.rows[:12])
    assert len((result.folder / "cases.csv").read_text().splitlines()) == 1 + CASES
    assert {address.ip for address in listening} == {"127.0.0.1"}


def test_two_workers_of_which_one_ends_midway_give_the_same_rows(local_run, source, scheduler, tmp_path, monkeypatch):
    address, workers = scheduler
    after_each_row(monkeypatch, lambda rows: rows == 8 and workers[0].kill())
    result = study(source, tmp_path, engine="fixed", scheduler=address)
    assert workers[0].wait(10) != 0
    assert result.rows == local_run[0].rows
    assert (tmp_path / "cases.csv").read_bytes() == (local_run[0].folder / "cases.csv").read_bytes()
    assert sorted(stored_cases(tmp_path)) == list(range(1, CASES + 1))


def test_a_stopped_study_resumes_with_no_row_lost_or_doubled(local_run, source, scheduler, tmp_path):
    def interrupt(rows):
        if rows == 7:
            raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        after_each_row(patch, interrupt)
        study(source, tmp_path, engine="fixed", scheduler=scheduler[0])
    assert not (tmp_path / "cases.csv").exists()
    # As if the power had failed in the middle of the seventh row.
    (tmp_path / "rows.jsonl").write_bytes((tmp_path / "rows.jsonl").read_bytes()[:-30])
    kept = stored_cases(tmp_path)
    assert len(kept) == 6

    assert study(source, tmp_path, engine="fixed", scheduler=scheduler[0]).rows == local_run[0].rows
    assert stored_cases(tmp_path)[:6] == kept
    assert sorted(stored_cases(tmp_path)) == list(range(1, CASES + 1))


def test_workers_take_runs_of_neighbours_and_leave_none():
    lanes = cluster.Lanes(range(1, 10))
    assert [lanes.take(worker) for worker in "ababbbbbb"] == [1, 6, 2, 7, 8, 9, 4, 5, 3]
    assert not lanes


def test_a_worker_with_other_code_is_refused(source, scheduler, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "code_digest", lambda: "other")
    with pytest.raises(ToolError, match="another version of linerelay"):
        study(source, tmp_path, engine="fixed", scheduler=scheduler[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scheduler": ""}, "not a scheduler's address"),
        ({"scheduler": "127.0.0.1:99999"}, "not a scheduler's address"),
        ({"workers": 0}, "cannot start 0 workers"),
        ({"engine": "spice"}, "no engine 'spice'"),
        ({"case": 25}, "its cases are 1 to 24"),
    ],
)
def test_a_bad_option_writes_nothing(source, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        study(source, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_scheduler_that_does_not_answer_is_named(source, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(ToolError, match=r"no scheduler answers at tcp://127\.0\.0\.1"):
            study(source, tmp_path, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("mine.toml", "[20, 40]", "[20, 41]", "holds a different study"),
        ("out/study.json", '"fixed"', '"float"', "on the float engine"),
        ("out/study.json", '"format": 1', '"format": 2', "has format 2"),
        ("out/study.json", "{", "[", "is damaged"),
    ],
)
def test_another_study_is_never_overwritten(local_run, source, tmp_path, file, old, new, message):
    out = shutil.copytree(local_run[0].folder, tmp_path / "out")
    shutil.copy(source, tmp_path)
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new, 1))
    before = {path: path.read_bytes() for path in out.iterdir() if path.is_file()}
    with pytest.raises(InputError, match=message):
        study(tmp_path / "mine.toml", out, engine="fixed")
    assert {path: path.read_bytes() for path in before} == before


def test_a_folder_in_other_use_is_left_alone(source, tmp_path):
    with FileLock(tmp_path / ".lock"), pytest.raises(InputError, match="a study is running in it"):
        study(source, tmp_path)
    (tmp_path / "cases.csv").write_text("mine")
    with pytest.raises(InputError, match=r"holds a cases\.csv"):
        study(source, tmp_path)
    assert (tmp_path / "cases.csv").read_text() == "mine"


def test_a_finished_study_is_read_back_with_no_cluster(local_run, monkeypatch):
    result, _ = local_run
    monkeypatch.setattr(cluster, "Cluster", None)
    assert study(result.folder, result.folder).rows == result.rows


def test_the_report_opens_offline_and_its_command_reruns_a_case(local_run, monkeypatch, capsys):
    result, _ = local_run
    with open_page(result.folder / "report.html") as page:
        assert "24 cases: 12 misses" in page.locator(".banner").inner_text()
        assert page.locator(".plot .main-svg").count()
        text = page.locator("body").inner_text()
    assert "<script>alert(1)</script>" in text
    commands = [line for line in text.splitlines() if line.startswith("linerelay study")]
    assert commands == [result.rerun_command(case) for case in range(13, 25)]

    monkeypatch.setattr(sys, "argv", shlex.split(commands[0]))
    with pytest.raises(SystemExit) as stopped:
        cli.main()
    assert not stopped.value.code
    assert ["outcome", "miss"] in map(str.split, capsys.readouterr().out.splitlines())


def test_one_case_alone_gives_its_row_on_the_gateware_and_records_that_replay(local_run, tmp_path):
    result, _ = local_run
    (row,) = study(result.folder, tmp_path, case=9, engine="rtl").rows
    assert row == result.rows[8] | {"engine": "rtl"}
    replayed = replay(tmp_path / "local.cfg", tmp_path / "line.toml", engine="fixed", to_s=0.065)
    assert replayed.element == row["element"]
