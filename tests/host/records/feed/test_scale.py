"""However a record states its units and ratios, the relay gets primary values, or the user is told why not."""

import math
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from linerelay import Event, InputError, Record, Settings, init, read_record, replay
from linerelay.host.records.feed import prepare
from linerelay.host.replay.rotation import lettered
from tests.host import made_records as made

VALUES = made.waveforms(np.arange(400) / 2000, fault_s=0.1)
NAMES = "VA VB VC IA IB IC"
BY_NAME = {name.lower(): name for name in NAMES.split()}
RATIOS = {"vt_ratio": 2000, "ct_ratio": 240}
PU = made.PEAK_VOLTS


def saved(folder, volts=(1, "V"), amps=(1, "A"), names=NAMES, tails=("1,1,P", "1,1,P"), values=VALUES):
    """`volts` and `amps` are what 1 stands for, and the unit that the header states."""
    channels = [
        f"{name.replace('~', ' ')},,,{(volts, amps)[n // 3][1]},1,0,0,-1,1,{tails[n // 3]}"
        for n, name in enumerate(names.split())
    ]
    return read_record(made.save_channels(folder, channels, values / np.repeat([volts[0], amps[0]], 3)))


def fed(record, settings):
    """The record's own samples as the relay gets them, and the warnings."""
    playback = prepare(record, settings)
    (stretch,) = playback.local.stretches
    return stretch.read(0, stretch.samples)[::500], " ".join(playback.warnings)


@pytest.fixture(scope="module")
def plain():
    return fed(Record.from_arrays(VALUES, 2000), made.settings())[0]


FLAGGED = {"volts": (2000, "V"), "amps": (240, "A"), "tails": ("2000,1,P", "240,1,P")}
FORMS = {
    "per unit": ({"volts": (PU, "p.u."), "amps": (1e3, "kA")}, {}),
    "per unit beside units": ({"volts": (PU, "PU"), "amps": (1e3, "")}, {"units": {"voltage": "kV", "current": "kA"}}),
    "volts per unit": ({"volts": (PU, "V (pu)")}, {}),
    "per cent": ({"volts": (PU / 100, "%")}, {}),
    "currents on a base": ({"amps": (500, "pu")}, {"units": {"current": 500}}),
    "either unit": ({"volts": (1e3, "В/кВ")}, {}),
    "unknown units": ({"volts": (1e3, "xyz"), "amps": (1e3, "??")}, {"channels": BY_NAME}),
    "unknown and secondary": ({"volts": (2000, "xyz"), "amps": (240, "xyz")}, {"channels": BY_NAME, **RATIOS}),
    "no units": ({"volts": (1e3, ""), "amps": (1e3, "")}, {"units": {"voltage": "kV", "current": "kA"}}),
    "RTDS": ({"names": "S2)~N7 S2)~N8 S2)~N9 IBRKA IBRKB IBRKC", "volts": (1e3, "kV")}, {}),
    "RTDS with no units": ({"names": "N1 N2 N3 CRT1 CRT2 CRT3", "volts": (1, ""), "amps": (1, "")}, {}),
    "PSCAD": ({"names": "Es:1 Es:2 Es:3 Is:1 Is:2 Is:3", "volts": (1, ""), "amps": (1, "")}, {}),
    "secondary": (FLAGGED | {"tails": ("2000,1,S", "240,1,S")}, {}),
    "flagged primary": (FLAGGED, {}),
    "flagged primary with ratios set": (FLAGGED, RATIOS),
    "flagged primary with no ratios": (FLAGGED | {"tails": ("1,1,P", "1,1,P")}, RATIOS),
    "flagged primary with wrong ratios": (FLAGGED | {"tails": ("100,1,P", "5,1,P")}, RATIOS),
    "currents alone flagged primary": (FLAGGED | {"volts": (1, "V")}, {"ct_ratio": 240}),
    "primary with ratios set": ({"tails": ("2000,1,P", "240,1,P")}, RATIOS),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_relay_gets_primary_values(tmp_path, plain, form):
    header, inputs = FORMS[form]
    assert fed(saved(tmp_path, **header), made.settings(**inputs))[0] == pytest.approx(plain, rel=1e-4, abs=0.5)


@pytest.mark.parametrize("form", FORMS)
def test_what_init_prints_replays(tmp_path, form):
    record = saved(tmp_path, **FORMS[form][0])
    settings = Settings.model_validate(tomllib.loads(init(record, 100)))
    values, warnings = fed(record, settings)
    assert np.abs(values[:100, :3]).max() == pytest.approx(settings.line.base_volts, rel=0.1)
    assert "far from" not in warnings and "unlike" not in warnings


@pytest.mark.parametrize(
    ("header", "inputs", "says"),
    [
        ({"volts": (math.sqrt(2), "V"), "amps": (math.sqrt(2), "A")}, {}, "scaled as rms"),
        ({"volts": (1e3, ""), "amps": (1e3, "")}, {}, 'units = { voltage = "kV"'),
        ({"volts": (2000, "V")}, {}, "set vt_ratio"),
        (FLAGGED | {"volts": (1, "V")}, RATIOS, "If they alone are secondary"),
        ({}, RATIOS, "ct_ratio is not applied"),
        (FLAGGED | {"tails": ("2000,1,S", "240,1,S")}, {"ct_ratio": 300}, "states its own, 240"),
        ({"amps": (0.1, "A")}, {}, "would drop"),
    ],
)
def test_a_scale_that_is_not_put_right_is_named(tmp_path, header, inputs, says):
    assert says in fed(saved(tmp_path, **header), made.settings(**inputs))[1]


def test_currents_of_an_unknown_base_are_refused(tmp_path):
    with pytest.raises(InputError, match="unknown base"):
        prepare(saved(tmp_path, amps=(500, "pu")), made.settings(units={"current": "kA"}))


@pytest.mark.parametrize(("far_share", "ohm_share", "says"), [(1, 1, ""), (0.5, 1, "check ct_ratio"), (1, 2, "ohm")])
def test_the_load_at_both_ends_is_held_against_the_settings(far_share, ohm_share, says):
    time_s = np.arange(400) / 2000
    near, far = (made.waveforms(time_s, 0.1, far, load_amps=1500) for far in (False, True))
    far[:, 3:] *= far_share
    line = made.LINE | {"z1_ohm": (3, 30 * ohm_share)}
    playback = prepare(Record.from_arrays(near, 2000), Settings(line=line), Record.from_arrays(far, 2000))
    found = [text for text in playback.warnings if text.startswith(("A load", "The load"))]
    assert [says in text for text in found] == [True] * bool(says)


def test_a_grid_that_turns_backwards_keeps_its_own_letters(tmp_path):
    # Phase A's fault moves to the phase that peaks next, which an ACB grid calls C.
    values = np.roll(made.faulted().reshape(-1, 2, 3), 1, axis=2)
    backwards = values[:, :, [0, 2, 1]].reshape(-1, 6)
    plain = replay(values.reshape(-1, 6), Settings(line=made.LINE), rate_hz=2000, engine="fixed")
    settings = Settings(line=made.LINE | {"rotation": "ACB"})
    result = replay(backwards, settings, rate_hz=2000, engine="fixed", out=tmp_path / "out.cfg")
    assert (plain.fault_type, result.fault_type) == ("BG", "CG")
    assert (result.events, result.warnings) == (plain.events, plain.warnings)
    one_pole = lettered(replace(result, trip_poles="B", events=[Event(0, "trip_a"), Event(0, "retrip_b")]))
    assert (one_pole.trip_poles, [event.name for event in one_pole.events]) == ("C", ["trip_a", "retrip_c"])
    out = read_record(tmp_path / "out.cfg")
    raised = {channel.id for channel, was_set in zip(out.digital, out.states().any(axis=0), strict=True) if was_set}
    assert raised & {"fault_A", "fault_B", "fault_C"} == {"fault_C"}
    assert np.nanmax(out.read([3, 4, 5]), axis=0).argmax() == 2
    record = Record.from_arrays(backwards, 2000)
    assert 'rotation = "ACB"' in init(record, 100)
    assert 'set rotation = "ACB"' in fed(record, made.settings())[1]
