import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from linerelay import InputError, Settings, check, replay
from linerelay.host.cli import application
from linerelay.host.files import dump_toml
from linerelay.host.records.comtrade import RELAY_SIGNALS, write_record
from linerelay.host.studies.check.expected import Expected
from tests.host import made_records as made

EXAMPLE = Path(__file__).parents[3] / "examples" / "check"
RIGHT = """
settings = "line.toml"

[[case]]
name = "Tower <61> & co"
record = 'faults\\near.cfg'
trip = true
fault_type = "ag"
distance_km = 40

[[case]]
record = "faults/near.cfg"
to_s = 0.09
trip = false
fault_type = "none"
"""


@pytest.fixture
def cases(tmp_path):
    write_record(tmp_path / "faults" / "near.cfg", RELAY_SIGNALS, made.faulted(), 2000)
    (tmp_path / "line.toml").write_text(dump_toml(made.settings()))

    def written(text=RIGHT):
        (tmp_path / "cases.toml").write_text(text)
        return tmp_path / "cases.toml"

    return written


def run(path, *options):
    junit = path.with_name("check.xml")
    words = ["check", path, "--engine", "fixed", "--workers", 1, "--junit", junit, *options]
    done = CliRunner().invoke(application(), list(map(str, words)), catch_exceptions=False)
    return done.exit_code, done.stdout, ElementTree.parse(junit).find("testsuite")


def test_a_right_list_exits_0(cases):
    status, text, suite = run(cases())
    assert (status, text.splitlines()[-1]) == (0, "2 of 2 cases pass.")
    assert [suite.get(key) for key in ("tests", "failures", "errors")] == ["2", "0", "0"]
    assert json.loads(suite.findtext("testcase/system-out"))["fault_type"] == "AG"


def test_a_wrong_expectation_exits_3_and_is_named(cases, tmp_path):
    status, text, suite = run(cases(RIGHT.replace('"ag"', '["BG", "CG"]')), "--report", tmp_path / "check.html")
    message = "fault_type is AG, and should be BG or CG"
    failed = {case.get("name"): failure.get("message") for case in suite for failure in case.findall("failure")}
    assert (status, failed, suite.get("failures")) == (3, {"Tower <61> & co": message}, "1")
    assert message in text and f"Tower &lt;61&gt; &amp; co: {message}" in (tmp_path / "check.html").read_text("utf-8")


def test_a_damaged_record_fails_alone(cases, tmp_path):
    (tmp_path / "bad.cfg").write_text("\x1b\n")
    status, _, suite = run(cases(RIGHT + '[[case]]\nrecord = "bad.cfg"\ntrip = false'))
    assert (status, suite.get("errors"), suite.get("failures")) == (3, "1", "0")
    assert "bad.cfg" in suite.find("testcase/error").get("message")


def test_new_settings_are_tried_on_the_same_faults_in_parallel(cases, tmp_path):
    (tmp_path / "new.toml").write_text(dump_toml(Settings(line=made.LINE, zones={"zone1_percent": 20})))
    found = check(cases(), tmp_path / "new.toml", engine="fixed", workers=2)
    assert [case.failures for case in found.cases] == [["trip is false, and should be true"], []]
    assert found == check(cases(), tmp_path / "new.toml", engine="fixed", workers=1)


@pytest.fixture(scope="module")
def result():
    return replay(made.faulted(), made.settings(), rate_hz=2000, engine="fixed")


@pytest.mark.parametrize(
    ("key", "right", "wrong"),
    [
        ("trip", True, False),
        ("trip_after_s", 0.099, 0.14),
        ("trip_by_s", 0.14, 0.099),
        ("trip_poles", "ABC", "A"),
        ("element", ["zone1", "fast_zone1"], "zone2"),
        ("fault_type", ["none", "AG"], "none"),
        ("distance_km", 41, 43),
        ("distance_km", 39, "none"),
        ("events", ["trip"], ["trip", "swing_block"]),
        ("no_events", ["swing_block"], ["swing_block", "trip"]),
    ],
)
def test_each_expectation_can_hold_and_fail(result, key, right, wrong):
    assert [len(list(Expected(**{key: value}).departures(result))) for value in (right, wrong)] == [0, 1]


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ('trip = false\nfault_type = "none"', "", r"line 11: case\[2\]: expects nothing"),
        ("trip = false", 'no_events = ["swing_blok"]', "case 2 .* did you mean swing_block"),
        ("trip = false", 'trip = false\nelement = "zone1"', "describes a trip"),
        ("trip = false", "within_km = 1", "needs a distance_km"),
        ("trip = false", "tripp = false", "did you mean trip"),
        ("faults/near", "faults/far", "far.cfg is not a file"),
        ("to_s = 0.09", 'scenario = "example"', "not both"),
        ("to_s = 0.09", 'name = "Tower <61> & co"', "has that name"),
        ('settings = "line.toml"', "", "needs settings"),
        (RIGHT, "case = []", "at least 1"),
    ],
)
def test_a_wrong_list_is_refused_before_anything_is_written(cases, tmp_path, old, new, says):
    with pytest.raises(InputError, match=says):
        check(cases(RIGHT.replace(old, new)), junit=tmp_path / "out" / "check.xml")
    assert not (tmp_path / "out").exists()


def test_no_output_replaces_a_record(cases, tmp_path):
    with pytest.raises(InputError, match="named like an input"):
        check(cases(), junit=tmp_path / "faults" / "near.dat")


@pytest.mark.extended
def test_the_workflows_command_passes_on_the_example(tmp_path):
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    (command,) = re.findall(r"run: (linerelay .*)", (EXAMPLE / "workflow.yml").read_text())
    subprocess.run([sys.executable, "-m", *shlex.split(command)], cwd=tmp_path, check=True)
    suite = ElementTree.parse(tmp_path / "results" / "check.xml").find("testsuite")
    assert (suite.get("tests"), suite.find("properties/property").get("value")) == ("3", "rtl")
