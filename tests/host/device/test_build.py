import json
import subprocess
import sys
from pathlib import Path

import pytest

from linerelay.golden.errors import InputError, ToolError
from linerelay.host.device import build as building
from linerelay.host.device.build import build
from tests import double


@pytest.fixture
def tools(monkeypatch):
    """In place of the FPGA tools and the real core. nextpnr reports the `fmax_mhz` that a test sets."""

    def run_tool(tool, arguments, folder):
        counts = {"TRELLIS_COMB": 4, "TRELLIS_FF": 3, "MULT18X18D": 2, "DP16KD": 1}
        report = {
            "fmax": {"clk": {"achieved": run_tool.fmax_mhz}},
            "utilization": {cell: {"used": used, "available": 9} for cell, used in counts.items()},
        }
        for argument in arguments:
            if argument.startswith("linerelay.") and not (folder / argument).exists():
                (folder / argument).write_text(json.dumps(report))

    monkeypatch.setattr(building, "run_tool", run_tool)
    monkeypatch.setattr("linerelay.hdl.core.Core", lambda design, **sizes: double.Double())
    return run_tool


def test_it_reports_what_the_tools_did_and_programs_the_board(tools, tmp_path, monkeypatch):
    loader = tmp_path / "loader"
    loader.write_text(f'#!/bin/sh\necho "$@" > "{tmp_path}/asked"\n')
    loader.chmod(0o755)
    monkeypatch.setenv("OPENFPGALOADER", str(loader))
    tools.fmax_mhz = 61.234
    result = build(board="ulx3s-45f", out=tmp_path / "a folder", program=True, clock_mhz=60).as_json()
    assert result == {
        "bitstream": str(tmp_path / "a folder" / "linerelay.bit"),
        "device": "LFE5U-45F",
        "clock_mhz": 60,
        "fmax_mhz": 61.23,
        "clocks_per_sample": 60,
        "resources": {"lut": 4, "ff": 3, "dsp": 2, "bram": 1},
        "available": dict.fromkeys(("lut", "ff", "dsp", "bram"), 9),
    }
    assert (tmp_path / "asked").read_text() == f"--board ulx3s {result['bitstream']}\n"


def test_missed_timing_leaves_the_logs_and_no_bitstream(tools, tmp_path):
    tools.fmax_mhz = 59.99
    with pytest.raises(ToolError, match=r"timing is not met.*nextpnr\.log"):
        build(out=tmp_path, clock_mhz=60)
    assert {file.suffix for file in tmp_path.iterdir()} == {".log", ".lpf", ".json"}


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"program": True}, ToolError, "apt install openfpgaloader"),
        ({"board": "zed"}, InputError, "no board named"),
        ({"adc": "none"}, InputError, "no converter named"),
        ({"clock_mhz": 97}, InputError, "cannot make 97 MHz"),
        ({"clocks_per_sample": 66}, InputError, "from 4 to 65"),
        ({"settings": "absent.toml"}, InputError, "absent.toml"),
        ({"out": "a file/below"}, InputError, "cannot build there"),
    ],
)
def test_what_cannot_work_is_said_before_any_work_is_done(arguments, error, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("OPENFPGALOADER", "absent")
    monkeypatch.setattr("linerelay.hdl.core.Core", None)
    Path("a file").touch()
    with pytest.raises(error, match=message):
        build(**arguments)
    assert [file.name for file in tmp_path.iterdir()] == ["a file"]


@pytest.mark.slow
def test_the_relay_meets_timing_on_the_25f(tmp_path):
    command = [Path(sys.executable).with_name("linerelay"), "build", "--board", "ulx3s-25f", "--json"]
    result = json.loads(subprocess.check_output(command, cwd=tmp_path))
    assert Path(result["bitstream"]).stat().st_size > 100_000
    assert result["fmax_mhz"] >= result["clock_mhz"] == result["clocks_per_sample"]
