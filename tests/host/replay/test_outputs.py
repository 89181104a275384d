"""`replay`'s inputs, its window, and the files that it writes."""

import re

import comtrade
import numpy as np
import pytest

from linerelay import InputError, Record, read_record, replay
from linerelay.host import replay_call as run
from linerelay.host.files import dump_toml
from linerelay.host.records.comtrade import RELAY_SIGNALS, write_record
from linerelay.host.replay import out
from tests.host import made_records as made

RATE_HZ = 4000
SETTINGS = made.settings()
SAMPLES = made.waveforms(np.arange(560) / RATE_HZ, fault_s=0.1)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_record("fault.cfg", RELAY_SIGNALS, SAMPLES, RATE_HZ, start_ns=made.NOON_NS, station="North")
    (tmp_path / "line.toml").write_text(dump_toml(SETTINGS))
    return tmp_path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_another_reader_finds_the_samples_and_every_event_in_the_output(folder):
    result = replay("fault.cfg", "line.toml", engine="fixed", out="played/states.cfg")
    theirs, ours = comtrade.load("played/states.cfg", use_double_precision=True), read_record("played/states.cfg")
    assert (theirs.station_name, theirs.frequency, ours.rate_hz) == ("North", 50, 20_000)
    assert np.allclose(np.transpose(theirs.analog), ours.read())
    times_s = (ours.start_ns - made.NOON_NS) / 1e9 + np.array(theirs.time)
    expected = made.waveforms(times_s - result.evidence.playback.local.latency_s, fault_s=0.1)
    smooth = np.abs(times_s - 0.1) > 2e-3
    assert (np.abs(ours.read() - expected)[smooth] < 1e-3 * np.abs(expected).max(axis=0)).all()

    states = dict(zip(theirs.status_channel_ids, np.array(theirs.status, bool), strict=True))
    assert result.trip and result.fault_type == "AG"
    assert 0 <= times_s[states["trip"].argmax()] - result.trip_time_s + 1e-9 < 50e-6
    assert all(states[event.name][np.searchsorted(times_s, event.time_s - 1e-9)] for event in result.events)
    raised = {name for name, levels in states.items() if levels.any()}
    assert raised == {event.name for event in result.events} | {"fault_A", "fault_G"}


def test_a_pulse_between_two_samples_shows_at_the_later_one():
    levels = out._levels(np.array([[51, 52], [150, 201], [300, 300 + 1]]), np.arange(0, 400, 50), 50)
    assert levels.tolist() == [False, False, True, True, True, False, True, False]


def test_a_gap_is_written_as_missing_with_no_state_set(folder):
    gappy = SAMPLES[:, 3:].copy()
    gappy[380:480] = np.nan
    replay(gappy, SETTINGS, rate_hz=RATE_HZ, engine="fixed", out="gap.cff")
    record = read_record("gap.cff")
    missing, names = np.isnan(record.read()).all(axis=1), [channel.id for channel in record.digital]
    assert [channel.id for channel in record.analog] == ["IA", "IB", "IC"]
    assert missing.sum() == pytest.approx(500, abs=20)
    assert record.states()[missing.argmax() - 1, names.index("ready")]
    assert not record.states()[missing][1:].any()


def test_a_window_keeps_the_records_time_axis(folder):
    whole = replay(SAMPLES, SETTINGS, rate_hz=RATE_HZ, engine="fixed")
    part = replay(Record.from_arrays(SAMPLES, RATE_HZ), SETTINGS, engine="fixed", from_s=0.02, to_s=0.13, out="w.cfg")
    assert part.trip_time_s == pytest.approx(whole.trip_time_s, abs=1e-3)
    written = read_record("w.cfg")
    assert (written.start_ns, written.duration_s) == (20_000_000, pytest.approx(0.11))
    assert not replay(SAMPLES, SETTINGS, rate_hz=RATE_HZ, engine="fixed", to_s=0.09).trip


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"out": "fault.cfg"}, "fault.cfg: is an input"),
        ({"out": "linked.cfg"}, "linked.dat: is an input"),
        ({"report": "linked.html"}, "linked.html: is an input"),
        ({"report": "new/a.html", "trace": "new/../new/a.html"}, "is named for two outputs"),
        ({"report": "a.html", "out": "a.txt"}, "should end in .cfg or .cff"),
        ({"report": "a.html", "out": "line.toml/a.cfg"}, "cannot be written"),
        ({"report": "."}, "is a folder"),
        ({"record": None, "report": "fault.cfg"}, "is named like an input"),
        ({"record": None, "trace": "fault.DAT"}, "is named like an input"),
        ({"record": None, "out": "fault.cfg"}, "would write the built-in example over it"),
        ({"report": "a.html", "from_s": 5}, "holds none of it"),
        ({"trace": "a.vcd", "engine": "fixed"}, "use it with the rtl engine"),
        ({"record": SAMPLES}, "give rate_hz"),
        ({"record": SAMPLES.T, "rate_hz": RATE_HZ}, "one row a sample"),
        ({"rate_hz": RATE_HZ}, "rate_hz is for arrays"),
        ({"settings": None}, "linerelay init"),
    ],
)
def test_a_mistake_is_found_before_the_replay_and_changes_nothing(folder, monkeypatch, options, message):
    (folder / "linked.dat").symlink_to("fault.dat")
    (folder / "linked.html").hardlink_to("line.toml")
    before = contents(folder)
    monkeypatch.setattr(run, "play", lambda *_: pytest.fail("the replay began"))
    with pytest.raises(InputError, match=re.escape(message)):
        replay(**{"record": "fault.cfg", "settings": "line.toml", **options})
    assert contents(folder) == before


def test_a_late_failure_keeps_the_earlier_outputs(folder, monkeypatch):
    def full(*_, **__):
        raise OSError("No space left on device")

    (folder / "a.html").write_text("the last report")
    before = contents(folder)
    monkeypatch.setattr(out, "write_record", full)
    with pytest.raises(OSError, match="No space"):
        replay("fault.cfg", "line.toml", engine="fixed", to_s=0.01, report="a.html", out="new/a.cfg")
    assert contents(folder) == before


@pytest.mark.slow
def test_the_trace_shows_the_trip_when_the_result_does(folder):
    result = replay("fault.cfg", "line.toml", from_s=0.02, to_s=0.13, trace="core.vcd")
    head, body = (folder / "core.vcd").read_text().split("$enddefinitions")
    code = re.search(r"\$var wire +1 (\S+) result__payload.trip\b", head[head.index("module ports") :])[1]
    rise = body.index(f"\n1{code}\n")
    time_ns = int(body[body.rindex("\n#", 0, rise) + 2 :].split()[0])
    assert 0.02 + time_ns / 1e9 == pytest.approx(result.trip_time_s, abs=5e-6)
