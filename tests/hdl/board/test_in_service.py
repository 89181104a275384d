"""Two boards on a line, with no time source and no delay in their settings, from commissioning to a fetched record."""

import contextlib
import csv
import json
from types import SimpleNamespace

import comtrade
import numpy as np
import pytest
from typer.testing import CliRunner

from linerelay import fetch, load_board, replay, status
from linerelay.golden.formats import Design
from linerelay.golden.registers import map_id
from linerelay.golden.settings.protection import Pilot
from linerelay.host.cli import application
from linerelay.sim import scenarios
from linerelay.sim.board.virtual import compile_board
from linerelay.sim.grid import override, simulate
from linerelay.sim.rtl import core_verilog
from tests.hdl.board.two_ends import TwoEnds

pytestmark = pytest.mark.slow

DELAY_US = 730
OUTSIDE_S, INSIDE_S, DEAD_S, END_S = 0.08, 0.22, 0.1, 0.45
SCENARIO = override(
    scenarios.load("example"),
    {
        "events": [
            {"kind": "fault", "type": "BC", "place": "remote_bus", "at_s": OUTSIDE_S, "duration_s": 0.04},
            {
                "kind": "fault",
                "type": "AG",
                "distance_km": 40,
                "resistance_ohm": 5,
                "at_s": INSIDE_S,
                "duration_s": 0.06,
            },
        ],
        "duration_s": END_S,
        "settings.trip.poles": "single",
        "settings.reclose.dead_times_s": [DEAD_S],
    },
)
SETTINGS = SCENARIO.settings().model_copy(update={"pilot": Pilot()})


def printed(*arguments):
    result = CliRunner().invoke(application(), list(map(str, arguments)))
    assert result.exit_code == 0, result.exception
    return result.output


@contextlib.contextmanager
def commissioned(scenario):
    library = compile_board(core_verilog(Design()), map_id(Design()))
    with contextlib.closing(TwoEnds(library, scenario, DELAY_US)) as line:
        for end in (0, 1):
            with line.port(end) as port:
                load_board(port.device, SETTINGS, end)
        yield line


@pytest.fixture(scope="module")
def story(tmp_path_factory):
    folder = tmp_path_factory.mktemp("records")
    with commissioned(SCENARIO) as line:
        line.run_until(OUTSIDE_S - 0.01)
        with line.port(0) as port:
            before = json.loads(printed("status", "--port", port.device, "--json"))
        assert line.simulator.time_s < OUTSIDE_S
        line.run_until(END_S)
        with line.port(0) as port:
            fetched, again = fetch(port.device, folder), printed("fetch", "--port", port.device, "--out", folder)
        with line.port(1) as port:
            after = status(port.device)
        return SimpleNamespace(line=line, before=before, fetched=fetched, again=again, after=after, folder=folder)


def test_they_find_the_delay_and_are_healthy_without_time(story):
    for found in story.before, story.after.as_json():
        assert found["link"]["delay_ms"] == pytest.approx(DELAY_US / 1000, abs=0.002)
        assert found["link"]["healthy"] and not found["link"]["timed"] and not found["time"]["good"]
        assert found["healthy"] and found["alarms"] == []
    for end in story.line.ends:
        assert not end.pin("healthy")[:15_000].any() and end.pin("healthy")[60_000:80_000].all()
        beats_s = [time_s for time_s in end.rises_s("heartbeat") if 0.06 < time_s < 0.08]
        assert len(beats_s) >= 19 and np.diff(beats_s) == pytest.approx(1024e-6, abs=2e-6)


def test_status_meters_the_load_and_the_charging_current(story):
    metering, line = story.before["metering"], SCENARIO.settings().line
    ends = simulate(override(SCENARIO, {"events": [], "duration_s": 0.05}))
    for name, samples in zip(("local", "remote"), ends, strict=True):
        assert [each["rms"] for each in metering[name].values()] == pytest.approx(samples.std(axis=0), rel=0.003)
    watts = (ends[0][:, :3] * ends[0][:, 3:]).sum(axis=1).mean()
    assert metering["power_mw"] == pytest.approx(watts / 1e6, rel=0.003)
    assert metering["frequency_hz"] == pytest.approx(60, abs=0.02)
    assert metering["differential_amps"] == pytest.approx([line.b1_siemens * 500e3 / 3**0.5] * 3, abs=5)
    assert metering["restraint_amps"] == pytest.approx((ends[0] - ends[1])[:, 3:].std(axis=0), rel=0.003)
    assert story.before["wiring"] == []


def test_they_hold_through_the_fault_outside_and_trip_and_reclose_one_pole_for_the_one_inside(story):
    for name, end in zip(("local", "remote"), story.line.ends, strict=True):
        (trip_s,), (close_s,) = end.rises_s("trip_a"), end.rises_s("close")
        assert end.rises_s("trip") == [trip_s] and 0 < trip_s - INSIDE_S < 0.01
        assert 0.06 < close_s - trip_s - DEAD_S < 0.08
        assert not any(end.pin(pin).any() for pin in ("trip_b", "trip_c", "lockout", "breaker_failure"))
        assert story.line.simulator.opened_s(name) == (None,) * 3
    assert story.after.metering["local"]["ia"]["rms"] > 0.9 * story.before["metering"]["remote"]["ia"]["rms"]


def test_the_record_opens_in_another_reader(story):
    ((local, remote),) = story.fetched.records
    record = comtrade.load(str(local))
    trip = np.array(record.status[record.status_channel_ids.index("trip_a")])
    assert record.analog_count == 6 and record.time[trip.argmax()] == pytest.approx(record.trigger_time, abs=1e-5)
    assert np.array(record.status[record.status_channel_ids.index("open_a")])[-1]
    assert np.abs(record.analog[3]).max() > 4 * np.abs(record.analog[3][:50]).max()
    assert comtrade.load(str(remote)).total_samples == record.total_samples


@pytest.mark.parametrize("before_s", [0.2, 0.075], ids=["long", "short"])
def test_the_record_replays_to_the_same_verdict(story, before_s):
    ((local, remote),) = story.fetched.records
    trigger_s, first = comtrade.load(str(local)).trigger_time, next(e for e in story.fetched.events if e.tripped_by)
    window = {"from_s": trigger_s - before_s, "to_s": trigger_s + before_s / 2}
    result = replay(local, SETTINGS, remote=remote, engine="fixed", **window)
    assert (result.trip, result.fault_type, result.trip_poles) == (True, "AG", "A")
    assert result.trip_time_s == pytest.approx(trigger_s, abs=0.005)
    assert result.distance_km == pytest.approx(40, abs=2)
    assert "trip_a" in first.states


def test_the_logs_hold_the_fault_that_tripped_and_not_the_reclose(story):
    tables = {name: list(csv.DictReader((story.folder / f"{name}.csv").open())) for name in ("fronts", "phasors")}
    trip_us = 1e6 * next(entry.time_s for entry in story.fetched.events if entry.tripped_by)
    assert story.fetched.lost and any("close" in entry.states for entry in story.fetched.events)
    assert any(-10_000 < int(row["stamp"]) - trip_us < 0 for row in tables["fronts"] if row["tag"] == "1")
    assert any(abs(int(row["stamp"]) - trip_us) < 10_000 for row in tables["phasors"] if row["before"] == "1")
    assert [int(row["channel"]) for row in tables["phasors"]] == list(range(6)) * (len(tables["phasors"]) // 6)


def test_fetching_again_repeats_nothing(story):
    times_s = [float(row["time_s"]) for row in csv.DictReader((story.folder / "events.csv").open())]
    # The line goes on while the port is read, so an event or two may be new.
    assert f"events.csv: {len(times_s) - len(story.fetched.events)} new" in story.again
    assert (np.diff(times_s) > 0).all() and len(list(story.folder.glob("*.cfg"))) == 2


def test_a_reversed_transformer_and_a_dark_fibre_are_told_in_words():
    with commissioned(override(SCENARIO, {"events": []})) as line:
        line.wiring[1, 4] = -1
        line.run_until(0.1)
        with line.port(0) as port:
            assert "The current transformer on input B at the far end is reversed." in printed(
                "status", "--port", port.device
            )
            assert status(port.device).alarms == ["measurement"]
        assert not any(end.pin("trip").any() for end in line.ends)
        line.lit = False
        with line.port(0) as port:
            text = printed("status", "--port", port.device)
        assert "NOT HEALTHY" in text and "nothing arrives" in text
        assert not any(end.pin("healthy")[-1] for end in line.ends)
