import tracemalloc
import zipfile

import numpy as np
import pytest

from linerelay import read_record
from linerelay.golden.errors import InputError
from linerelay.host.records.comtrade import Record, limits
from linerelay.host.records.comtrade.stamps import format_stamp
from tests.host.made_records import binary_rows, header, save, text_rows

ROWS = "1,,1\n2,,2\n3,,3\n4,,4\n"


def values(path):
    return read_record(path).read()[:, 0].tolist()


def zipped(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n") + "\x1a\x1a\x00",
        lambda text: text.replace("\n", "\r"),
        lambda text: "\n" + text.replace("\n", " \n \n").replace(",", " , "),
        lambda text: text.replace("\n", ",\n"),
        str.lower,
        str.rstrip,
    ],
)
def test_untidy_text_reads_as_clean(tmp_path, change):
    record = read_record(save(tmp_path, change(header(tail="2,1,,-9,9,400,5,S")), change(ROWS)))
    assert record.read()[:, 0].tolist() == [3, 5, 7, 9]
    assert (record.rate_hz, record.analog[0].ratio, record.analog[0].is_primary) == (1000, 80, False)
    assert format_stamp(record.start_ns) == "2021-03-02T04:05:06.000007000"
    assert not record.warnings


@pytest.mark.parametrize(
    ("title", "start", "revision", "expected"),
    [
        ("S,D", "02/03/98,4:05:06.5", 1991, "1998-02-03T04:05:06.500000000"),
        ("S,D,1997", "02/03/2001,04:05:06", 1999, "2001-03-02T04:05:06.000000000"),
        ("S,D,2001", "12/25/2001,04:05:06.1", 1999, "2001-12-25T04:05:06.100000000"),
        ("S,D,2011", "02/03/2021,04:05:06.123456789", 2013, "2021-03-02T04:05:06.123456789"),
        ("S,D,2013", "25/00/0,08:46:24.3", 2013, None),
    ],
)
def test_revisions_and_dates(tmp_path, title, start, revision, expected):
    record = read_record(save(tmp_path, header(title=title, start=start, after=("1", "-5h30,x", "0,0"))))
    assert (record.revision, record.start_ns and format_stamp(record.start_ns)) == (revision, expected)
    assert record.utc_offset_s == -19800


@pytest.mark.parametrize(
    ("rates", "stamps", "after", "expected_ms"),
    [
        (("1000,3", "500,5"), None, "1", [0, 1, 2, 4, 6]),
        (("1000,3", "500,2"), None, "1", [0, 1, 2, 4, 6]),
        (("1000,3",), None, "1", [0, 1, 2, 3, 4]),
        (("0,5",), [7, 257, 507, 1007, 1507], "4", [0, 1, 2, 4, 6]),
        (("0,4",), [2**32 - 1500, 2**32 - 500, 500, 1500], "1", [0, 1, 2, 3]),
        (("0,4",), [64000, 65000, 464, 1464], "1", [0, 1, 2, 3]),
        (("1000,4",), [0, 4000, 8000, 12000], "1", [0, 1, 2, 3]),
    ],
)
def test_time_axes(tmp_path, rates, stamps, after, expected_ms):
    rows = text_rows(range(len(expected_ms)), stamps)
    record = read_record(save(tmp_path, header(rates=rates, after=(after,)), rows))
    assert record.times_s() * 1e3 == pytest.approx(expected_ms)


def test_stamps_show_a_pause_and_the_step_between_two_rates(tmp_path):
    stamps = np.r_[np.arange(21) * 1000, 30_000 + np.arange(19) * 10_000, 900_000 + np.arange(20) * 1000]
    record = read_record(save(tmp_path, header(rates=("1000,20", "100,40", "1000,60")), text_rows(range(60), stamps)))
    assert record.times_s() * 1e6 == pytest.approx(stamps)
    assert [(s.first, s.count, s.rate_hz) for s in record.sections] == [(0, 21, 1000), (20, 20, 100), (40, 20, 1000)]


@pytest.mark.parametrize(("rate_hz", "grain_us"), [(1.5625e6, 1), (1200, 1), (1200, 1000), (600, 1000)])
def test_rounded_stamps_give_an_even_rate(tmp_path, rate_hz, grain_us):
    stamps = (np.arange(3000) * 1e6 / rate_hz / grain_us).astype(int) * grain_us
    record = read_record(save(tmp_path, header(rates=("0,3000",)), text_rows(range(3000), stamps)))
    assert len(record.sections) == 1 and record.rate_hz == pytest.approx(rate_hz, rel=1e-3)


@pytest.mark.parametrize("padding", [b"\x1a" * 100, bytes(7), bytes(100)])
def test_rows_beyond_those_declared_are_read_and_padding_is_not(tmp_path, padding):
    assert values(save(tmp_path, header(form="BINARY"), binary_rows(range(6)) + padding)) == list(range(6))
    assert values(save(tmp_path, header(), ROWS.encode() + b"5,,5\nEND\n" + padding)) == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("form", "rows"),
    [
        ("BINARY", binary_rows([1, 2, 3])[:-1]),
        ("BINARY", binary_rows([1, 2]) + bytes(90)),
        ("ASCII", "1,,1\n2,,2\n3,,3"),
    ],
)
def test_a_record_cut_short_is_read_with_a_warning(tmp_path, form, rows):
    record = read_record(save(tmp_path, header(rates=("1000,150000000",), form=form), rows))
    assert record.read()[:, 0].tolist() == [1, 2]
    assert "2 of the 150,000,000" in record.warnings[0]


@pytest.mark.parametrize(
    ("form", "rows"),
    [
        ("ASCII", text_rows([1, 99999, 3, 4])),
        ("ASCII", text_rows([1, "", 3, 4])),
        ("BINARY", binary_rows([1, -32768, 3, 4])),
        ("BINARY32", binary_rows([1, -(2**31), 3, 4], kind="<i4")),
        ("FLOAT32", binary_rows([1, -3.4e38, 3, 4], kind="<f4")),
    ],
)
def test_missing_values_are_nan(tmp_path, form, rows):
    np.testing.assert_array_equal(values(save(tmp_path, header(form=form), rows)), [1, np.nan, 3, 4])


def test_a_waveform_that_clips_at_the_mark_is_not_missing(tmp_path):
    clipped = (40_000 * np.sin(np.arange(200) / 10)).clip(-32768, 32767).astype(int)
    record = read_record(save(tmp_path, header(rates=("1000,200",), form="BINARY"), binary_rows(clipped)))
    assert [record.read([0], n, 1)[0, 0] for n in range(200)] == clipped.tolist()


def test_every_container_is_found(tmp_path):
    cfg, dat = header(form="BINARY").encode(), binary_rows([1, 10, 13, 4])
    (tmp_path / "a.CFG").write_bytes(cfg)
    (tmp_path / "A.dat").write_bytes(dat)
    cff = b"--- file type: CFG ---\r\n%s--- File Type: DAT BINARY: 40 ---\r\n%s\r\n" % (cfg, dat)
    (tmp_path / "b.cff").write_bytes(cff)
    zipped(tmp_path / "c.ZIC", {"x/r.CFG": cfg, "x/r.dat": dat, "__MACOSX/x/._r.CFG": "junk"})
    zipped(tmp_path / "d.zip", {"r.cff": cff})
    for name in ("a.CFG", "A.dat", "b.cff", "c.ZIC", "d.zip"):
        assert values(tmp_path / name) == [1, 10, 13, 4]


def test_names_survive_and_cannot_steer_a_terminal(tmp_path):
    cfg = header(("Ток, фаза А,,,кА,1,0,0,-9,9,1,1,P",), title="ПС \x1b[2JЮжная,D,1999").encode("cp1251")
    record = read_record(save(tmp_path, cfg))
    assert (record.station, record.analog[0].id, record.analog[0].unit) == ("ПС  [2JЮжная", "Ток,фаза А", "кА")


@pytest.mark.parametrize(
    ("cfg", "dat", "message"),
    [
        (header(tail="0,5,0,0,-9,9,1,1,P"), ROWS, "cfg, line 3.*decimals with a point"),
        (header(title="S,D", tail="0,5,0,0,-9,9"), ROWS, "cfg, line 3.*decimals with a point"),
        (header(title="S,D", tail="0,5,0,25,0,-9,9"), ROWS, "cfg, line 3.*decimals with a point"),
        (header(rates=("1000,5,4",)), ROWS, "cfg, line 6.*decimal point"),
        (header(after=("0,5",)), ROWS, "cfg, line 10.*decimals with a point"),
        (header().replace(",", ";"), ROWS, "cfg, line 2.*commas"),
        (header(tail="x,0,0,-9,9,1,1,P"), ROWS, "line 3.*multiplier should be a number"),
        (header().replace("1,1A", "2,2A"), ROWS, "line 4.*check the count"),
        (header().replace("1,1A", "1,999999999A"), ROWS, "limits are 2000 analog"),
        (header(rates=("1000,99999999999",)), ROWS, "limit is 200,000,000 samples"),
        (header(rates=("-5,4",)), ROWS, "sample rate should be"),
        (header(form="XML"), ROWS, "data format"),
        ("", ROWS, "ends before"),
        (header(), "", "no samples"),
        (header(), "1,,1\n2,,x\n3,,3\n4,,4\n", "dat, line 2.*not a number"),
        (header(), "1,,1,5\n2,,2,5\n", "dat, line 1.*decimals with a point"),
        (header(), "1" * (3 << 20), "row over 1 MB"),
        (header(rates=("0,4",)), ROWS, "time stamp is missing"),
        (header(("A,,,A", "B,,,A"), ("1000,50",), form="BINARY"), binary_rows(range(60)), "not numbered in order"),
        (header(rates=("0,12000",)), text_rows([0] * 12000, np.cumsum([7, 70] * 6000)), "change pace"),
    ],
    ids=range(20),
)
def test_what_cannot_be_read_is_explained(tmp_path, cfg, dat, message):
    with pytest.raises(InputError, match=message):
        read_record(save(tmp_path, cfg, dat))


def test_missing_and_ambiguous_files_are_explained(tmp_path):
    (tmp_path / "lone.dat").write_text(ROWS)
    (tmp_path / "single.cfg").write_text(header())
    (tmp_path / "broken.zip").write_bytes(b"PK\x03\x04 and no more")
    zipped(tmp_path / "two.zip", {"a.cfg": "", "b.cfg": ""})
    for name, message in [
        ("lone.dat", "no lone.cfg"),
        ("single.cfg", "no single.dat"),
        ("broken.zip", "damaged zip"),
        ("two.zip", "several records.*a.cfg, b.cfg"),
        ("absent.cfg", "does not exist"),
        (".", "not a file"),
    ]:
        with pytest.raises(InputError, match=message):
            read_record(tmp_path / name)


def test_a_zip_past_its_limits_is_refused_unopened(tmp_path, monkeypatch):
    path = zipped(tmp_path / "big.zip", {"r.cfg": header(), "r.dat": bytes(40 << 20)})
    tracemalloc.start()
    with pytest.raises(InputError, match="times its packed size"):
        read_record(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10 << 20
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(InputError, match="unpacks to over 1 MB"):
        read_record(path)


def test_a_file_that_shrinks_is_noticed(tmp_path):
    record = read_record(save(tmp_path, header(form="BINARY"), binary_rows(range(4))))
    (tmp_path / "made.dat").write_bytes(b"")
    with pytest.raises(InputError, match="changed while"):
        record.read()


@pytest.mark.parametrize(
    ("samples", "rate_hz"),
    [(np.zeros((6, 100)), 1e3), (np.zeros((0, 6)), 1e3), (np.zeros((9, 6), complex), 1e3), (np.zeros((9, 6)), 0)],
)
def test_arrays_of_the_wrong_kind_are_refused(samples, rate_hz):
    with pytest.raises(InputError, match="give"):
        Record.from_arrays(samples, rate_hz)


@pytest.mark.parametrize("mark", ["--- file type {} ---", "---FILE TYPE = {}---", "-- file type: {} --"])
def test_marks_without_colons_a_comma_in_the_name_and_padding(tmp_path, mark):
    cfg = header(title="North, bay 2,Device,1999").rstrip() + "\x1a" * 90
    (tmp_path / "r.cff").write_text(
        f"{mark.format('CFG')}\n{cfg}\n{mark.format('DAT ASCII')}\n1,,5\n2,,6\n3,,7\n4,,8\n"
    )
    record = read_record(tmp_path / "r.cff")
    assert (record.station, record.device, record.read()[:, 0].tolist()) == ("North, bay 2", "Device", [5, 6, 7, 8])


@pytest.mark.parametrize(("stated_hz", "stamped_hz", "warns"), [(4800, 4000, True), (4000, 5000, False)])
def test_the_waveforms_decide_between_the_stated_rate_and_the_stamps(tmp_path, stated_hz, stamped_hz, warns):
    n = np.arange(800)
    values, stamps = (3000 * np.cos(2 * np.pi * n / 80)).astype(int), n * 10**6 // stamped_hz
    record = read_record(save(tmp_path, header(rates=(f"{stated_hz},800",)), text_rows(values, stamps)))
    assert (record.rate_hz, ["stamps are used" in text for text in record.warnings]) == (4000, [True] * warns)
