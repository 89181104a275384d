"""The real core, on the virtual board."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from linerelay import read_record, replay
from linerelay.golden.errors import InputError, ToolError
from linerelay.golden.formats import Design
from linerelay.golden.registers import map_id
from linerelay.host.device.board import BoardEngine, fetch, identify, load_board, read_logs, status
from linerelay.host.records.comtrade import Record
from linerelay.host.studies.simulate import simulate as simulate_to_files
from linerelay.sim import scenarios
from linerelay.sim.board.virtual import VirtualBoard, compile_board
from linerelay.sim.grid import override, simulate
from linerelay.sim.rtl import engine_verilog
from tests import double

SCENARIO = override(scenarios.load("example"), {"events.0.at_s": 0.033, "duration_s": 0.04})
LINERELAY = Path(sys.executable).with_name("linerelay")


@pytest.fixture(scope="module")
def library():
    return compile_board(engine_verilog(Design(), probed=True), map_id(Design()))


def test_a_replay_through_a_noisy_port_equals_the_simulation_and_is_recorded(library, tmp_path):
    local, remote = (Record.from_arrays(samples, 1e6, start_ns=10**18) for samples in simulate(SCENARIO))
    expected = replay(local, SCENARIO.settings(), remote=remote, engine="fixed").as_json()
    with VirtualBoard(library, double.noisy(1, 5e-5)) as board:
        result = replay(local, SCENARIO.settings(), remote=remote, engine="fixed", port=board.device).as_json()
        assert board.pins_seen() == (False, False)
        assert not identify(board.device).feeding
        ((kept, _),) = fetch(board.device, tmp_path).records
    recorded, played = read_record(kept).read()[:40], local.read()[: 40 * 640].reshape(40, 640, 6).mean(axis=1)
    assert kept.name.startswith("replay-") and (abs(recorded - played).max(axis=0) < 0.01 * played.max(axis=0)).all()
    assert expected["trip"] and "wave_double" in expected["locations"]
    assert result == expected


def test_a_live_board_takes_settings_and_gives_its_log(library, tmp_path):
    with VirtualBoard(library) as board:
        assert not identify(board.device).in_service and read_logs(board.device).events == []
        idle = status(board.device)
        assert (idle.alarms, idle.metering, idle.records) == (["out_of_service", "converters"], None, 0)
        with pytest.raises(InputError, match="ends 0 and 1"):
            load_board(board.device, SCENARIO.settings(), end=2)
        assert load_board(board.device, SCENARIO.settings(), end=1).in_service
        # Its converters read zero and its link is silent, which it reports after 16.4 ms.
        board.idle(0.017)
        found = status(board.device)
        assert {"converters", "link", "time"} <= set(found.alarms) and found.link["causes"] == ["silent"]
        assert not found.healthy and not identify(board.device).healthy
        (tmp_path / "fronts.csv").write_text("someone,else's\n")
        with pytest.raises(InputError, match=r"fronts\.csv: is not a log"):
            fetch(board.device, tmp_path)
        events = read_logs(board.device).events
        assert "link_silent" in events[-1].states and events[-1].time_s == pytest.approx(0.0164, abs=1e-4)
        assert read_logs(board.device).events == []
        assert board.pins_seen() == (False, True)


def test_a_board_with_another_register_map_is_left_in_service():
    with VirtualBoard(double.compiled()) as board:
        with pytest.raises(ToolError, match="program it again"):
            BoardEngine(board.device, Design(), double.POWER_UP)
        with pytest.raises(ToolError, match=r"register map 7e7d1234.*program it again"):
            status(board.device)
        assert identify(board.device).in_service


@pytest.mark.slow
def test_the_commands_give_the_json_of_rtl(tmp_path):
    simulate_to_files("example", tmp_path)
    command = [LINERELAY, "replay", "local.cfg", "--settings", "line.toml", "--json"]
    with subprocess.Popen([LINERELAY, "virtual-board"], stdout=subprocess.PIPE, text=True) as board:
        try:
            device = board.stdout.readline().strip()
            for ends in [], ["--remote", "remote.cfg"]:
                rtl, fed = (
                    json.loads(subprocess.check_output([*command, *ends, *engine], cwd=tmp_path))
                    for engine in (["--engine", "rtl"], ["--port", device])
                )
                assert rtl["trip"] and fed == rtl
        finally:
            board.terminate()
    assert board.returncode == 0
