"""The relays inside the simulation."""

import numpy as np
import pytest

from linerelay.golden.ports import COMMANDS
from linerelay.host.records.comtrade import read_record
from linerelay.host.studies.simulate import simulate
from linerelay.sim import bay, loop, scenarios
from linerelay.sim.grid import override

EARLY = {"events.0.at_s": 0.04, "events.0.inception_deg": None, "both.breaker_ms": 5, "duration_s": 0.07}
QUIET = {"recorder.current_noise_amps": 0, "both.current_bandwidth_khz": 0, "recorder.anti_alias_percent": 0}


def example(**changes):
    return override(scenarios.load("example"), EARLY | changes)


def same(first, second):
    for one, other in zip(first.ends, second.ends, strict=True):
        assert (one.trip_s, one.opened_s) == (other.trip_s, other.opened_s)
        for log in ("events", "fronts", "phasors"):
            np.testing.assert_array_equal(getattr(one.logs, log), getattr(other.logs, log))


@pytest.mark.parametrize("engine", ["rtl", "float"])
def test_the_fault_current_stops_at_a_current_zero(engine, tmp_path):
    result = simulate(example(**QUIET), tmp_path, closed_loop=True, engine=engine)
    for end, samples in (("local", result.local), ("remote", result.remote)):
        clearing = result.clearing[end]
        assert 0.04 < clearing.trip_s < 0.045
        parted = round(clearing.trip_s * 1e6) + 5000
        assert np.abs(samples[:parted, 3]).max() > 5000
        for amps, opened_s in zip(samples[:, 3:].T, clearing.opened_s, strict=True):
            opened = round(opened_s * 1e6)
            assert opened >= parted
            assert len(set(np.sign(amps[parted:opened]))) == 1, "it passed a zero with its contacts apart"
            # The last current is no more than one step's change from zero.
            assert abs(amps[opened - 1]) <= 1.5 * np.abs(np.diff(amps[opened - 200 : opened])).max()
            assert np.abs(amps[opened:]).max() < 1e-6
        record = read_record(tmp_path / f"{end}.cfg")
        rises = record.states(range(4), 0, record.samples).argmax(axis=0)
        assert rises.tolist() == [round(time_s * 1e6) for time_s in (clearing.trip_s, *clearing.opened_s)]


def test_an_outside_fault_opens_nothing():
    scenario = example(**{"events.0.place": "remote_bus", "duration_s": 0.08})
    result = simulate(scenario, closed_loop=True, engine="fixed")
    assert [(end.trip_s, end.opened_s) for end in result.clearing.values()] == [(None, (None,) * 3)] * 2
    assert np.abs(result.local[-16_000:, 3]).max() > 3000
    np.testing.assert_array_equal(result.local, simulate(scenario).local)


def test_an_open_loop_trips_and_stops_early_with_its_breaker_closed():
    run = loop.run(example(), "fixed", both_ends=False, closed=False, after_trip_s=0.01)
    (end,) = run.ends
    assert (end.parted_s, end.opened_s) == (None, (None,) * 3)
    assert run.duration_s == pytest.approx(end.trip_s + 0.01)


@pytest.mark.parametrize("engine", ["rtl", "fixed"])
def test_a_shared_start_changes_nothing_and_is_not_run_again(engine, monkeypatch):
    starts, options = bay.Starts(), {"closed": False, "until_s": 0.044}
    loop.run(example(), engine, starts=starts, **options)
    other = example(**{"events.0.type": "BC", "events.0.resistance_ohm": 20})
    fresh = loop.run(other, engine, **options)

    lengths, process = [], bay.Bay.process
    monkeypatch.setattr(bay.Bay, "process", lambda self, *ends: lengths.append(len(ends[0])) or process(self, *ends))
    same(loop.run(other, engine, starts=starts, **options), fresh)
    assert fresh.ends[0].trip_s is not None
    assert sum(lengths) == 4000


@pytest.mark.parametrize("change", [{"recorder.seed": 1}, {"settings.zones.counts": 3}])
def test_other_samples_or_settings_share_nothing(change):
    starts, early = bay.Starts(), {"events.0.at_s": 0.002}
    for scenario in (example(**early), example(**early), example(**early, **change)):
        starts.start(scenario, "fixed", False, 3000)
    assert len(starts._bays) == 2


def test_only_the_latest_starts_are_kept(monkeypatch):
    monkeypatch.setattr(bay, "KEPT", 2)
    starts = bay.Starts()
    for seed in range(4):
        starts.start(example(**{"events.0.at_s": 0.001, "recorder.seed": seed}), "fixed", False, 3000)
    assert len(starts._bays) == 2


def test_the_record_of_a_reclose_shows_the_line_dead_and_then_loaded(tmp_path):
    bay = {"settings.reclose.dead_times_s": [0.05], "settings.reclose.check": "none", "both.contacts": True}
    plant = {"events.0.arc": {}, "events.0.type": "BC", "both.close_ms": 20, "load_angle_deg": 15, "duration_s": 0.23}
    result = simulate(example(**bay, **plant), tmp_path, closed_loop=True, engine="fixed")
    clearing = result.clearing["local"]
    # The least trip pulse, the dead time and the breaker, each timer up to a millisecond short.
    assert clearing.reclosed_s - clearing.trip_s == pytest.approx(0.064 + 0.05 + 0.02 - 0.001, abs=0.001)
    assert clearing.lockout_s is None
    opened, closed = (round(time_s * 1e6) for time_s in (max(clearing.opened_s), clearing.reclosed_s))
    assert np.abs(result.local[opened + 100 : closed, 3:]).max() < 50
    before, after = (np.abs(result.local[rows, 3:]).mean() for rows in (slice(16_667), slice(-16_667, None)))
    assert after == pytest.approx(before, rel=0.25)
    record = read_record(tmp_path / "local.cfg")
    states = record.states(range(4 + len(COMMANDS)), 0, record.samples)
    assert np.flatnonzero(states[:, 1])[-1] == closed - 1
    assert states[:, 4 + COMMANDS.index("close")].argmax() == closed - 20_000
