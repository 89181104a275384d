"""`linerelay simulate`, and the call behind it."""

import sys

import comtrade
import numpy as np
import pytest

from linerelay.golden.errors import InputError
from linerelay.host import cli
from linerelay.host.cli.simulate import command
from linerelay.host.files import dump_toml, load_settings
from linerelay.host.records.comtrade import read_record
from linerelay.host.studies.simulate import load_scenario, simulate
from linerelay.sim import scenarios

FILES = ["line.toml", "local.cfg", "local.dat", "remote.cfg", "remote.dat"]
EXAMPLE = scenarios.path("example").read_text()


def test_the_command_writes_records_and_settings_that_read_back(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "example").mkdir()
    monkeypatch.setattr(sys, "argv", ["linerelay", "simulate", "example", "--out", "example"])
    with pytest.raises(SystemExit) as stopped:
        cli.main()
    assert not stopped.value.code
    assert "Fault AG through 1 ohm, 40 km along the line, at 99.746 ms." in capsys.readouterr().out
    assert sorted(path.name for path in (tmp_path / "example").iterdir()) == FILES

    result = simulate("example")
    assert load_settings("example/line.toml") == result.settings
    local, remote = (read_record(f"example/{end}.cfg") for end in ("local", "remote"))
    assert local.start_ns == remote.start_ns
    assert (local.rate_hz, local.frequency_hz, local.trigger_ns - local.start_ns) == (1e6, 60, 99_746_000)
    for record, samples in ((local, result.local), (remote, result.remote)):
        assert (np.abs(record.read(range(6)) - samples) <= np.abs(samples).max(axis=0) / 60_000).all()


def test_another_reader_opens_a_slow_record(tmp_path):
    (tmp_path / "slow.toml").write_text(EXAMPLE + "[recorder]\nrate_hz = 1920\n")
    result = simulate(tmp_path / "slow.toml", tmp_path)
    record = comtrade.load(str(tmp_path / "remote.cfg"))
    assert record.total_samples == 307
    np.testing.assert_allclose(record.analog[3], result.remote[:, 3], atol=0.5)


@pytest.mark.parametrize("name", scenarios.names())
def test_a_scenario_survives_being_saved(name, tmp_path):
    (tmp_path / "copy.toml").write_text(dump_toml(load_scenario(name)))
    assert load_scenario(tmp_path / "copy.toml") == scenarios.load(name)
    assert name in command.__annotations__["scenario"].__metadata__[0].help


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("distance_km = 40", "distanse_km = 40", r"line 14: .*did you mean distance_km"),
        ("distance_km = 40", "distance_km = 400", r"line 11: .*past the end at 100 km"),
        ('"fault"', '"falt"', r"line 12: .*'fault'"),
        ("[line]", "[settings.zones]\nzone1_pct = 80\n[line]", r"line 5: .*did you mean zone1_percent"),
        ("duration_s = 0.16", "duration_s = 100", "a record holds"),
    ],
)
def test_a_bad_scenario_is_named_and_writes_nothing(old, new, message, tmp_path):
    (tmp_path / "bad.toml").write_text(EXAMPLE.replace(old, new))
    with pytest.raises(InputError, match=rf"bad\.toml.*{message}"):
        simulate(tmp_path / "bad.toml", tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_an_unknown_name_lists_the_built_in_ones():
    with pytest.raises(InputError, match=r"sidhu: no such file.*sidhu-500kv"):
        simulate("sidhu")


def test_it_writes_all_or_nothing_and_never_over_its_scenario(tmp_path):
    (tmp_path / "remote.dat").mkdir()
    with pytest.raises(InputError, match=r"remote\.dat"):
        simulate("example", tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["remote.dat"]
    (tmp_path / "line.toml").write_text(EXAMPLE)
    with pytest.raises(InputError, match="is an input"):
        simulate(tmp_path / "line.toml", tmp_path)
    assert (tmp_path / "line.toml").read_text() == EXAMPLE
