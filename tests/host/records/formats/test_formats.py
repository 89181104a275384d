"""The same fault gives the relay the same samples, however it was saved."""

import tomllib

import numpy as np
import pytest

from linerelay import InputError, Record, Settings, info, init, read_record
from linerelay.host.records.comtrade import limits
from linerelay.host.records.feed import prepare
from tests.host import made_files as files
from tests.host import made_records as made
from tests.host.made_files import KILO, NAMES, TABLE, TIME_S, VALUES, mat, rows, save, text, vectors

HEAD = "time," + ",".join(NAMES)
IN_KILO = {"units": {"voltage": "kV", "current": "kA"}}
BY_NUMBER = {"channels": {name.lower(): n for n, name in enumerate(NAMES, 1)}}
MS, PU = [1e3, *[1] * 6], [1, *[1 / made.PEAK_VOLTS] * 3, *[1e-3] * 3]
COUNTED = np.column_stack([np.arange(len(TABLE)), TABLE])


def headed(time, form, units="VVVAAA", names=NAMES, separator=","):
    return separator.join([time, *(form.format(*label) for label in zip(names, units, strict=True))])


KV = ["kV"] * 3 + ["kA"] * 3
LONG = [f"Phase {quantity} {phase}/Terminal i" for quantity in ("Voltage", "Current") for phase in "ABC"]
SAVED = {
    "plain": text(HEAD, *rows()),
    "byte order mark": text(headed("Time (s)", "{} ({})", KV), *rows(KILO), encoding="utf-8-sig"),
    "UTF-16 with tabs": text(HEAD.replace(",", "\t"), *rows(separator="\t"), end="\r\n", encoding="utf-16"),
    "decimal comma": text("Run;12", "", headed("t [ms]", "{} [{}]", separator=";"), *rows(TABLE * MS, ";", ",")),
    "tabs and decimal comma": text(HEAD.replace(",", "\t"), *rows(TABLE, "\t", ",")),
    "Excel's separator line": text("sep=;", HEAD.replace(",", ";"), *rows(TABLE, ";")),
    "quoted": text(HEAD, *('"' + row.replace(";", '","') + '"' for row in rows(TABLE, ";", ","))),
    "row of units": text(HEAD, "ms," + ",".join(KV), *rows(KILO * MS)),
    "row of units in brackets": text(HEAD, "[us]," + ",".join(f"[{u}]" for u in KV), *rows(KILO * MS * MS)),
    "a unit for the time alone": text(HEAD, "ms,,,,,,", *rows(TABLE * MS)),
    "wide brackets": text(headed("时间（毫秒）", "{}（{}）", KV), *rows(KILO * MS)),
    "units after a slash": text(headed("t/ms", "{}/{}", KV), *rows(KILO * MS)),
    "units after an underscore": text(headed("time_ms", "{}_{}", KV), *rows(KILO * MS)),
    "time with no unit": text(HEAD, *rows(TABLE * MS)),
    "late start": text(HEAD, *rows(TABLE + 86_000.5 * np.eye(7)[0], form=".13g")),
    "time last": text(",".join([*NAMES, "Time"]), *rows(np.roll(TABLE, -1, axis=1))),
    "numbered rows": text("," + HEAD, *rows(COUNTED)),
    "trailing separators": text(HEAD + ",", *(row + "," for row in rows()), ",,,,,,,"),
    "numpy": text("# " + HEAD.replace(",", " "), *rows(separator=" ", form=".18e")),
    "notes after the rows": text(HEAD, *rows(), *["# a note"] * 50),
    "footer": text(HEAD, *rows(), "", "End of data"),
    "PowerFactory": text(
        "All calculations" + ";Line 1" * 6,
        headed('"Time in s"', '"{} in {}"', ["p.u."] * 3 + KV[3:], LONG, ";"),
        *rows(TABLE * PU - [0.1, *[0] * 6], ";", ","),
    ),
    "PowerFactory's variables": text(
        "Results" + ",Line" * 6,
        headed("b:tnow in s", "{} in {}", KV, [f"m:{q}:bus1:{p}" for q in "UI" for p in "ABC"]),
        *rows(KILO),
    ),
    "Russian": text(
        headed("Время, мс", "{}, {}", ["кВ"] * 3 + ["кА"] * 3, ["Ua", "Ub", "Uc", "Ia", "Ib", "Ic"], ";"),
        *rows(KILO * MS, ";", ","),
        encoding="cp1251",
    ),
    "no header": (text(*rows(KILO)), BY_NUMBER | IN_KILO),
    "no header, kilovolts among amperes": (
        text(*rows((TABLE / [1, 1e3, 1e3, 1e3, 1, 1, 1])[:, [0, 4, 1, 5, 2, 6, 3]])),
        {"channels": {"ia": 1, "va": 2, "ib": 3, "vb": 4, "ic": 5, "vc": 6}, "units": {"voltage": "kV"}},
    ),
    "mat 4": mat(vectors(), format="4"),
    "mat 5": (mat(vectors(KILO, "time") | {"f0": 50, "note": "text"}, do_compression=True), IN_KILO),
    "mat of singles": mat(vectors(TABLE.astype("f4")), oned_as="column"),
    "mat with another name for time": mat({"n": np.arange(256)} | vectors(time="x")),
    "mat with a struct": mat({"run": vectors()}),
    "mat with a rate": mat(dict(zip(NAMES, VALUES.T, strict=True)) | {"fs": files.RATE_HZ}),
    "mat with three phases a matrix": mat({"tout": TIME_S, "Vabc": VALUES[:, :3], "Iabc": VALUES[:, 3:]}),
    "mat with one matrix": (mat({"data": TABLE}), BY_NUMBER),
    "mat with time in its first row": (mat({"ans": TABLE.T}, format="4"), BY_NUMBER),
    "mat from ATP": files.atp_mat(),
    "pl4": files.pl4(),
    "older pl4": files.older_pl4(),
    "PSCAD": files.pscad(),
    "PSCAD by its second part": dict(reversed(files.pscad(title="").items())),
    "PSCAD with no units": (files.pscad(["Es:1", "Es:2", "Es:3", "Is:1", "Is:2", "Is:3"], [""] * 6), IN_KILO),
    "cev": files.cev(),
    "cev with units": files.cev('"IAW(A)","IBW(A)","ICW(A)","VAY(kV)","VBY(kV)","VCY(kV)"'),
}


def fed(record, settings):
    (stretch,) = prepare(record, settings).local.stretches
    return stretch.read(0, 150_000)[::997]


@pytest.fixture(scope="module")
def plain():
    return fed(Record.from_arrays(VALUES, files.RATE_HZ), made.settings())


@pytest.mark.parametrize("name", SAVED)
def test_every_form_gives_the_same_samples_and_init_finds_them(tmp_path, plain, name):
    data, inputs = SAVED[name] if isinstance(SAVED[name], tuple) else (SAVED[name], {})
    record = read_record(save(tmp_path, data))
    assert (record.samples, record.rate_hz) == (256, pytest.approx(files.RATE_HZ))
    assert np.allclose(fed(record, made.settings(**inputs)), plain, rtol=1e-5, atol=0.1)
    first = Settings.model_validate(tomllib.loads(init(record, 100)))
    assert np.allclose(fed(record, first) / first.line.voltage_kv, plain / 220, rtol=0.05, atol=0.01)


def test_uneven_steps_are_redrawn(tmp_path):
    time_s = np.cumsum([0, *np.random.default_rng(1).choice([20e-6, 130e-6, 400e-6], 600)])
    record = read_record(save(tmp_path, text(HEAD, *rows(np.column_stack([time_s, made.waveforms(time_s)])))))
    assert record.duration_s == pytest.approx(time_s[-1]) and "uneven" in record.warnings[0]
    assert np.abs(record.read() - made.waveforms(record.times_s())).max() < 1e-3 * made.PEAK_VOLTS


def test_a_cev_gives_its_bits_and_its_trigger(tmp_path):
    found = info(save(tmp_path, files.cev()))
    assert [(c["id"], c["initial"], c["first_change_s"]) for c in found["digital"]] == [
        ("TRIP", False, 0.11),
        ("52A", True, None),
    ]
    assert found["start"].startswith("2021-03-02T04:05:06.000")
    damaged = read_record(save(tmp_path, files.cev().replace(b"AG T", b"BG T")))
    assert "checksums" in damaged.warnings[0]


def test_the_file_that_is_named_is_the_one_that_is_read(tmp_path):
    made.save(tmp_path, made.header(), name="fault")
    assert read_record(save(tmp_path, {"fault.csv": text(HEAD, *rows())})).samples == 256
    assert read_record(save(tmp_path, {"fault.csv": files.pl4()})).data_format == "pl4"


@pytest.mark.parametrize(
    ("data", "says"),
    [
        (text(",".join(NAMES), *rows(VALUES)), "no time column"),
        (text(*rows(VALUES)), "no time column"),
        (mat(dict(zip(NAMES, VALUES.T, strict=True))), "has no time"),
        (text(HEAD, *rows(), *rows()), "sample 257: its time goes from"),
        (text(HEAD, *rows()[:9], "0.0057,1,2,x,4,5,6", *rows()[10:]), "line 11.*`x` is no number"),
        (text(HEAD, "#REF!" + rows()[0][1:], *rows()[1:]), "line 2.*is no number"),
        (text(HEAD, "N/A" + rows()[0][1:], *rows()[1:]), "line 2.*has no time"),
        (text(HEAD.replace("time", "time (min)"), *rows()), "give it in s"),
        (bytes(range(256)), "the formats are COMTRADE.*MATLAB"),
        (b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml", "save its table as .csv"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", "-v7"),
        (mat(vectors())[:-40], "cut short"),
        (files.pl4()[:100], "NEWPL4"),
        (files.pl4()[:64] + b"\1" + files.pl4()[65:], "frequency scan"),
        (dict(list(files.pscad().items())[:2]), "no run_02.out"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, data, says):
    with pytest.raises(InputError, match=says):
        read_record(save(tmp_path, data))


@pytest.mark.parametrize("name", ["plain", "mat 4", "mat with a struct", "pl4", "older pl4", "PSCAD", "cev"])
@pytest.mark.parametrize(("limit", "most"), [("MAX_STAMPED_SAMPLES", 255), ("MAX_ANALOG", 5)])
def test_each_reader_keeps_the_limits(tmp_path, monkeypatch, name, limit, most):
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(InputError, match="the limit"):
        read_record(save(tmp_path, SAVED[name]))


def test_a_mat_that_unpacks_without_measure_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SMALL_BYTES", 1 << 16)
    with pytest.raises(InputError, match="times its size"):
        read_record(save(tmp_path, mat({"t": np.zeros(1 << 17)}, do_compression=True)))
