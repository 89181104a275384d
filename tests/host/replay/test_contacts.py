"""The breaker's contacts, from a record's digital channels to the relay."""

import numpy as np
import pytest

from linerelay import replay
from linerelay.golden.errors import InputError
from linerelay.host.records.comtrade import RELAY_SIGNALS, write_record
from linerelay.host.replay.events import Timeline
from tests.steady import LINE, settings, state

RATE_HZ = 4000
NAMES = {"a": "52A_A", "b": "!52b b", "c": 3}


def written(path, digital=("52A_A", "52B B", "52A_C"), order=(0, 1, 2)):
    """Pole B opens at 0.1 s."""
    time_s = np.arange(1000) / RATE_HZ
    phasors = state(amps=500)[[*order, *np.add(order, 3)]]
    waves, opened = (2**0.5 * phasors * np.exp(120j * np.pi * time_s)[:, None]).real, time_s >= 0.1
    waves[opened, 4] = 0
    states = np.column_stack([time_s >= 0, opened, time_s >= 0])
    write_record(path, RELAY_SIGNALS, waves, RATE_HZ, digital=digital, states=states, frequency_hz=60, start_ns=0)
    return path


def times_s(result, start):
    return {event.name: event.time_s for event in result.events if event.name.startswith(start)}


@pytest.mark.parametrize(("rotation", "order"), [("ABC", (0, 1, 2)), ("ACB", (0, 2, 1))])
def test_a_pole_that_stays_open_is_seen_and_trips_the_others(tmp_path, rotation, order):
    tables = {"line": LINE | {"rotation": rotation}, "trip": {"poles": "single", "pole_open_s": 0.1}}
    given = settings(inputs={"breaker": NAMES}, **tables)
    result = replay(written(tmp_path / "a.cfg", order=order), settings=given, engine="fixed")
    # It comes as late as the samples do: one of the record's periods.
    assert times_s(result, "breaker_open") == {"breaker_open_b": pytest.approx(0.1 + 1 / RATE_HZ, abs=3e-6)}
    assert (result.element, result.trip_poles) == ("pole_discordance", "ABC")
    assert result.trip_time_s == pytest.approx(0.2, abs=0.003)


def test_the_remote_record_may_name_them_otherwise_or_lack_them(tmp_path):
    local, remote = written(tmp_path / "a.cfg"), written(tmp_path / "b.cfg", ("X", "Y", "Z"))
    result = replay(local, remote=remote, settings=settings(inputs={"breaker": NAMES}), engine="fixed")
    assert any("remote_breaker" in warning for warning in result.warnings)
    given = settings(inputs={"remote_breaker": {"a": "X", "b": "!2", "c": "Z"}})
    result = replay(local, remote=remote, settings=given, engine="fixed")
    assert not times_s(result, "breaker_open")
    assert Timeline.of(result.evidence.remote.events).states["breaker_open_b"][-1]


@pytest.mark.parametrize(
    ("digital", "words"),
    [
        (("52A-A", "52B B", "C"), "breaker.a = '52A_A' names no digital channel; did you mean '52A-A'"),
        (("52A_A", "52a_a", "C"), "give the number of one: 1, 2"),
    ],
)
def test_a_name_that_fits_no_one_channel_is_refused(tmp_path, digital, words):
    with pytest.raises(InputError, match=words):
        replay(written(tmp_path / "a.cfg", digital), settings=settings(inputs={"breaker": NAMES}), engine="fixed")
