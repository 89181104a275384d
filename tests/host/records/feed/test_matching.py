import re

import numpy as np
import pytest

from linerelay.golden.errors import InputError
from linerelay.host.records.comtrade import Record, read_record
from linerelay.host.records.feed import prepare
from tests.host import made_records as made

TIME_S = np.arange(300) / 2000
VALUES = made.waveforms(TIME_S, fault_s=0.1)
V, I = VALUES[:, :3], VALUES[:, 3:]  # noqa: E741
OTHER_I = made.waveforms(TIME_S, load_amps=300)[:, 3:]


def trio(pattern, unit, letters="ABC", phases=("", "", "")):
    return [f"{pattern.replace('?', letter)},{phase},,{unit}" for letter, phase in zip(letters, phases, strict=True)]


def played(tmp_path, sets, options=None, **inputs):
    channels, values = [name for names, _ in sets for name in names], np.hstack([values for _, values in sets])
    return prepare(
        read_record(made.save_channels(tmp_path, channels, values, **options or {})), made.settings(**inputs)
    )


def assert_primary(playback):
    clean = prepare(Record.from_arrays(VALUES, 2000), made.settings()).local.stretches[0]
    np.testing.assert_allclose(playback.local.stretches[0].read(0, 999), clean.read(0, 999), rtol=1e-5, atol=0.1)


def said(playback):
    return " ".join(text for text in playback.warnings if "too low for travelling" not in text)


@pytest.mark.parametrize(
    ("voltages", "currents"),
    [
        (trio("V?", "V"), trio("I?", "A")),
        (trio("UL?", "v", "123"), trio("IL?", "a", "123")),
        (trio("U?E", "V", "123", "789"), trio("I?", "A", "123", "111")),
        (trio("HV Bus V?", "Volts", "RST"), trio("HV I?", "Amps", "RST")),
        (trio("V?N", "V", "RYB"), trio("Line I?", "A", "RYB")),
        (trio("U?_1СШ", "В", "авс"), trio("Ток фазы ?", "А", "АВС")),
        (trio("母线?相电压", "V"), trio("线路?相电流", "A")),
        (["F5-VA,,,V", "F6-VB,,,V", "F7-VC,,,V"], ["F1-IA,,,A", "F2-IB,,,A", "F3-IC,,,A"]),
        (trio("CH?", "V", "456", "ABC"), trio("CH?", "A", "789", ("L1", "L2", "L3"))),
        (trio("Voltage phase ?", "V"), trio("Current ? Line A", "A")),
        (trio("V?", ""), trio("I?", "")),
    ],
)
def test_vendors_spellings(tmp_path, voltages, currents):
    noise = (
        ["IN,N,,A", "3U0,N,,V", "FREQ,,,Hz", *trio("I? Mag", "A"), "VAB,,,V", "VBC,,,V", "VCA,,,V"],
        np.ones((300, 9)),
    )
    assert_primary(played(tmp_path, [(currents, I), noise, (voltages, V)]))


def test_phases_are_taken_by_name_not_by_order(tmp_path):
    assert_primary(played(tmp_path, [(trio("V?", "V", "CAB"), V[:, [2, 0, 1]]), (trio("I?", "A"), I)]))


def test_units_and_ratios_give_primary_values(tmp_path):
    assert_primary(played(tmp_path, [(trio("V?", "KV"), V / 1e3), (trio("I?", "кА"), I / 1e3)]))
    secondary = [(trio("V?", "V"), V / 2000), (trio("I?", "mA"), I / 2)]
    assert_primary(played(tmp_path, secondary, {"tail": "1,0,0,0,0,10000,5,S"}, ct_ratio=7, vt_ratio=7))
    assert_primary(played(tmp_path, secondary, {"tail": "1,0,0,0,0"}, ct_ratio=2000, vt_ratio=2000))
    assert "set vt_ratio and ct_ratio" in said(played(tmp_path, secondary, {"tail": "1,0,0,0,0"}))
    assert_primary(played(tmp_path, [(trio("V?", "V"), V), (trio("I?", "A"), I)], ct_ratio=2000, vt_ratio=2000))


@pytest.mark.parametrize(
    "others",
    [
        [(trio("I? spare", "A"), 0 * I), (trio("V? sync", "V"), V * [1, 0, 0])],
        [(trio("I? copy", "A"), I), (trio("V? copy", "V"), V)],
        [(trio("V? South", "V"), V / 2), (trio("I? South", "A"), OTHER_I)],
        [(trio("I? Reactor", "A"), OTHER_I)],
        [(trio("I?W North", "A"), I - OTHER_I), (trio("I?X North", "A"), OTHER_I)],
    ],
)
def test_data_and_circuit_names_rule_out_other_sets(tmp_path, others):
    assert_primary(played(tmp_path, [*others, (trio("V? North", "V"), V), (trio("I? North", "A"), I)]))


def test_the_far_ends_voltages_do_not_stand_in_for_dead_ones(tmp_path):
    playback = played(tmp_path, [(trio("V? remote", "V"), V), (trio("V?", "V"), 0 * V), (trio("I?", "A"), I)])
    assert playback.local.channels["va"] == "VA" and "far from the settings" in said(playback)


def test_two_lines_are_listed_and_can_be_named(tmp_path):
    sets = [(trio("V? Bus", "V"), V), (trio("I? South", "A"), OTHER_I), (trio("I? North", "A"), I)]
    with pytest.raises(InputError, match=r"2 sets of currents.*\n  ia = 4, .*IA South.*\n  ia = 7, "):
        played(tmp_path, sets)
    playback = played(tmp_path, sets, channels={"ia": 7, "ib": "ib  north", "ic": "9"})
    assert_primary(playback)
    assert playback.local.channels["ib"] == "IB North" and not said(playback)
    for channels, message in [
        ({"ia": "IA Nrth", "ib": 8, "ic": 9}, "did you mean 'IA North'"),
        ({"ia": 70, "ib": 8, "ic": 9}, "names no analog channel.*9 IC North"),
        ({"ia": 1, "ib": 8, "ic": 9}, "no current"),
        ({"ia": 8, "ib": 8, "ic": 9}, "one channel for two"),
        ({"ia": 7}, "lacks ib and ic"),
    ]:
        with pytest.raises(InputError, match=message):
            played(tmp_path, sets, channels=channels)


def test_a_record_without_currents_lists_what_it_has(tmp_path):
    with pytest.raises(InputError, match=r"no three phase currents.*1 VA \[V\]"):
        played(tmp_path, [(trio("V?", "V"), V)])
    with pytest.raises(InputError, match=r"no analog channels.*TRIP"):
        prepare(read_record(made.save(tmp_path, made.header((), digital=["TRIP"]), "1,,0\n2,,1\n")), made.settings())


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (VALUES * [1, 1, 1, 1, -1, 1], "IB is opposite .* current transformer seems reversed"),
        (VALUES * [1, 1, -1, 1, 1, 1], "VC is opposite .* voltage transformer"),
        (VALUES[:, [0, 1, 2, 3, 5, 4]], r"^The currents \(IA, IB, IC\) turn in the order A, C, B"),
        (VALUES[:, [0, 2, 1, 3, 5, 4]], "voltages .* and the currents .* swapped"),
        (VALUES * np.repeat([0.5, 1], 3), "110 kV, far from the settings' 220"),
        (VALUES.clip(np.repeat([-1e6, -4000], 3)), "clipped IA.$"),
        (VALUES[150:], "Only 2.* ms come before"),
        (I, "only the currents"),
        (VALUES, "^$"),
    ],
    ids=range(9),
)
def test_warnings(values, message):
    assert re.search(message, said(prepare(Record.from_arrays(values, 2000), made.settings())))


def test_the_settings_frequency_wins(tmp_path):
    playback = played(tmp_path, [(trio("V?", "V"), V), (trio("I?", "A"), I)], {"frequency": 60})
    assert said(playback) == "The header says 60 Hz; the settings' 50 Hz is used."


@pytest.mark.parametrize(("pattern", "unit"), [("TW?", "PU"), ("TW-I?", "A"), ("I?", "A")])
def test_wave_channels_carry_no_power_frequency(tmp_path, pattern, unit):
    since_us = np.arange(4000) - 1000
    ring = (np.exp(-np.abs(since_us) / 20) * np.sin(since_us / 3) * (since_us > 0))[:, None] * [1, -0.5, -0.5]
    feed = played(tmp_path, [(trio(pattern, unit), ring), (trio("U?", "V"), ring)], {"rate_hz": 1e6}).local
    assert (feed.carries_waves, feed.carries_power_frequency, feed.has_voltage) == (True, False, False)
    peak = made.settings().full_scale_amps / 3 if unit == "PU" else ring.max()
    assert feed.stretches[0].read(0, 4000).max() == pytest.approx(peak)
