import json

import numpy as np
import pytest
from typer.testing import CliRunner

from linerelay.golden.errors import InputError
from linerelay.host.cli import application
from linerelay.host.files import load_settings
from linerelay.host.records.comtrade import RELAY_SIGNALS, Record, read_record, write_record
from linerelay.host.records.feed import prepare
from linerelay.host.records.info import info
from linerelay.host.records.init import init
from tests.host import made_records as made

VALUES = made.waveforms(np.arange(400) / 2000, fault_s=0.1)


def run(*words):
    result = CliRunner().invoke(application(), [str(word) for word in words], catch_exceptions=False)
    return result.stdout


def loaded(tmp_path, text):
    (tmp_path / "line.toml").write_text(text, "utf-8")
    return load_settings(tmp_path / "line.toml")


def test_info_describes_a_record(tmp_path):
    path, states = tmp_path / "r.cfg", np.arange(400)[:, None] >= [250, 0]
    write_record(
        path, RELAY_SIGNALS, VALUES, 2000, digital=["[red]TRIP", "ON"], states=states, start_ns=made.NOON_NS + 1
    )
    found = json.loads(run("info", path, "--json"))
    assert found == info(path)
    assert (found["duration_s"], found["start"]) == (0.1995, "2023-11-14T22:13:20.000000001")
    assert (found["voltage_sets"], found["current_sets"]) == ([[1, 2, 3]], [[4, 5, 6]])
    assert found["analog"][3]["max"] == pytest.approx(VALUES[:, 3].max(), rel=1e-4)
    assert [(c["initial"], c["changes"], c["first_change_s"]) for c in found["digital"]] == [
        (False, 1, 0.125),
        (True, 0, None),
    ]
    assert "[red]TRIP  rises at 0.125 s" in run("info", path)


def test_init_gives_settings_that_replay_the_most_disturbed_line(tmp_path):
    name = '"\\ }] # 线'
    channels = [
        f"{kind}{phase} {line},,,{unit}" for kind, line, unit in ("V1V", "I2A", ("I", name, "A")) for phase in "ABC"
    ]
    path = made.save_channels(
        tmp_path, channels, np.hstack([VALUES[:, :3], -VALUES[:, 3:] / 3, VALUES[:, 3:]]), frequency=60
    )
    text = run("init", path, "--length-km", 80)
    settings = loaded(tmp_path, text)
    assert (settings.line.length_km, settings.line.voltage_kv, settings.line.frequency_hz) == (80, 220, 50)
    assert prepare(read_record(path), settings).local.channels["ia"] == f"IA {name}"
    assert "#   ia = 4, ib = 5, ic = 6" in text
    assert all("GUESS" in line for line in text.splitlines() if line.startswith("z"))


@pytest.mark.parametrize("values", [VALUES[:, 3:], VALUES / 2200], ids=["currents", "secondary"])
@pytest.mark.parametrize("length_km", [1, 600])
def test_init_guesses_a_voltage_that_the_record_does_not_show(tmp_path, values, length_km):
    record = Record.from_arrays(values, 2000)
    text = init(record, length_km)
    assert "voltage_kv = 230  # GUESS" in text
    assert not any("far from" in warning for warning in prepare(record, loaded(tmp_path, text)).warnings)


@pytest.mark.parametrize("length_km", [0, 120_000, float("nan")])
def test_init_refuses_an_impossible_length(length_km):
    with pytest.raises(InputError, match="from 1 to 600"):
        init(made.record(), length_km)
