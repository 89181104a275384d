"""The command line, as a shell sees it."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import typer.main

import linerelay
from linerelay.host import cli
from linerelay.host.files import dump_toml
from linerelay.host.records.comtrade import RELAY_SIGNALS, write_record
from tests.host import made_records as made

COMMANDS = (
    "accuracy",
    "build",
    "check",
    "export",
    "fetch",
    "icd",
    "info",
    "init",
    "replay",
    "simulate",
    "status",
    "study",
    "virtual-board",
)
PROGRAM = [sys.executable, "-m", "linerelay"]
REPLAY = ["replay", "fault.cfg", "--settings", "line.toml"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    write_record("fault.cfg", RELAY_SIGNALS, made.waveforms(np.arange(520) / 4000, 0.1), 4000, station="Север")
    (tmp_path / "line.toml").write_text(dump_toml(made.settings()))
    return tmp_path


@pytest.fixture
def run(monkeypatch, capsys):
    def in_this_process(*words):
        monkeypatch.setattr(sys, "argv", ["linerelay", *words])
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        return stopped.value.code or 0, *capsys.readouterr()

    return in_this_process


def test_the_commands_and_the_version(run):
    assert tuple(typer.main.get_command(cli.application()).commands) == COMMANDS
    assert run("--version") == (0, f"linerelay {linerelay.__version__}\n", "")


@pytest.mark.parametrize("name", COMMANDS)
def test_help_gives_an_example_that_parses(run, name):
    status, text, _ = run(name, "--help")
    example = next(line for line in text.splitlines() if "Example:" in line).split(">")[0]
    _, program, command, *words = shlex.split(example)
    assert (status, program, command) == (0, "linerelay", name)
    assert typer.main.get_command(cli.application()).commands[name].make_context(name, words).params


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["replay", "absent.cfg", "--settings", "line.toml", "--json"], "absent.cfg"),
        (["replay", "fault.cfg", "--json"], "give --settings"),
        (["replay", "fault.cfg", "--settings", "fault.cfg", "--json"], "fault.cfg, line 1"),
        (["replay", "--remote", "fault.cfg", "--json"], "needs the local one too"),
        ([*REPLAY, "--from", "0.1", "--to", "0.05", "--json"], "the earlier time first"),
        ([*REPLAY, "--from", "nan", "--json"], "holds none of it"),
        ([*REPLAY, "--out", "fault.cfg", "--json"], "is an input"),
        (["info", "line.toml", "--json"], "line.toml"),
        (["init", "fault.cfg", "--length-km", "0"], "from 1 to 600"),
        (["simulate", "absent", "--out", "run"], "no such file"),
        (["study", "absent", "--out", "run"], "absent"),
        (["accuracy", "absent.cfg", "--json"], "absent.cfg"),
        (["build", "--board", "absent", "--json"], "ulx3s"),
        (["export", "--out", "core", "--settings", "absent.toml"], "absent.toml"),
        (["virtual-board", "--settings", "absent.toml"], "absent.toml"),
    ],
)
def test_bad_input_gets_status_2_and_one_message(run, folder, words, message):
    before = sorted(folder.iterdir())
    status, printed, error = run(*words)
    assert (status, printed) == (2, "")
    assert error.startswith("linerelay: ") and error.count("\n") == 1 and message in error
    assert sorted(folder.iterdir()) == before


@pytest.mark.parametrize("words", [["replay", "--engine", "slow", "--json"], ["replay", "--to", "1,5"], ["play"]])
def test_a_mistyped_command_gets_status_2(run, words):
    status, printed, error = run(*words)
    assert (status, printed, error.count("Error:")) == (2, "", 1)


def test_json_is_alone_on_standard_output_and_the_summary_agrees(run):
    status, printed, error = run(*REPLAY, "--engine", "fixed", "--json", "--report", "a.html", "--out", "a.cfg")
    result = json.loads(printed)
    assert (status, error, result["trip"], result["fault_type"]) == (0, "", True, "AG")
    assert f"by {result['element']} at {result['trip_time_s']:.6f} s" in run(*REPLAY, "--engine", "fixed")[1]


def test_a_cached_replay_loads_no_heavy_library():
    subprocess.run([*PROGRAM, "replay", "--to", "0.001"], check=True, capture_output=True)
    again = subprocess.run([sys.executable, "-X", "importtime", *PROGRAM[1:], "replay"], capture_output=True, text=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in again.stderr.splitlines()}
    assert again.stdout.startswith("TRIP") and "numpy" in loaded
    assert not loaded & {"amaranth", "dask", "jinja2", "numba", "plotly", "pywt", "rich", "scipy"}


def test_a_terminal_without_the_letters_gets_question_marks():
    done = subprocess.run(
        [*PROGRAM, "info", "fault.cfg"], capture_output=True, env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert done.returncode == 0 and b"?????" in done.stdout


@pytest.mark.parametrize("words", [["info", "fault.cfg"], [*REPLAY, "--engine", "fixed", "--to", "0.002"]])
def test_a_closed_pipe_is_quiet(words):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        done = subprocess.run([*PROGRAM, *words], stdout=pipe, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"")


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_is_quiet_and_leaves_no_file(folder, number):
    write_record("fault.cfg", RELAY_SIGNALS, made.waveforms(np.arange(60_000) / 1000), 1000)
    before = sorted(folder.iterdir())
    with subprocess.Popen(
        [*PROGRAM, *REPLAY, "--engine", "fixed", "--report", "a.html"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        # A job in the background inherits an ignored Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while process.poll() is None and sorted(folder.iterdir()) == before:
            time.sleep(0.05)
        time.sleep(0.2)
        process.send_signal(number)
        assert (*process.communicate(), process.returncode) == (b"", b"", 128 + number)
    assert sorted(folder.iterdir()) == before
