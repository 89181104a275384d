import comtrade
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linerelay.golden.errors import InputError
from linerelay.host.records.comtrade import RELAY_SIGNALS, Signal, read_record, write_record

STEPS = {"ascii": 99_998, "binary": 32_767, "binary32": 2**31, "float32": 2**23}
FORMS = [(form, year) for year in (1991, 1999, 2013) for form in STEPS if year == 2013 or "32" not in form]


@pytest.mark.parametrize(("form", "year"), FORMS)
@settings(derandomize=True, database=None, deadline=None, max_examples=12)
@given(
    seed=st.integers(0, 2**32),
    shape=st.tuples(st.integers(1, 60), st.integers(1, 7), st.integers(0, 35)),
    rate_hz=st.sampled_from([600, 4800.5, 1e6, 1562497.35223667]),
    start_ns=st.integers(0, 3 * 10**18),
    name=st.text(max_size=12),
    suffix=st.sampled_from([".cfg", ".CFG", ".cff"]),
)
def test_every_format_reads_back(tmp_path_factory, form, year, seed, shape, rate_hz, start_ns, name, suffix):
    rng, (count, analog, digital) = np.random.default_rng(seed), shape
    samples = rng.normal(size=(count, analog)) * 10.0 ** rng.integers(-3, 7, analog)
    peaks = np.abs(samples).max(axis=0)
    if count > 4:
        samples[:5, 0] = [0, 0, np.nan, 0, 0]
    states = rng.random((count, digital)) < 0.5
    path = tmp_path_factory.mktemp("trip") / f"r{suffix}"
    signals = [Signal(f"{name}{n}", "A") for n in range(analog)]
    options = {"digital": [name] * digital, "states": states, "start_ns": start_ns, "station": name}
    write_record(path, signals, samples, rate_hz, data_format=form, revision=year, **options)
    record = read_record(path)
    np.testing.assert_allclose(record.read() / peaks, samples / peaks, rtol=0, atol=0.6 / STEPS[form])
    assert np.array_equal(record.states(), states)
    assert record.times_s() == pytest.approx(np.arange(count) / rate_hz, rel=1e-12)
    assert record.start_ns == (start_ns if year == 2013 else start_ns // 1000 * 1000)
    assert (record.revision, record.data_format, record.warnings) == (year, form, ())
    if name.isalnum():
        assert (record.station, record.analog[0].id) == (name, f"{name}0")


@pytest.mark.filterwarnings("ignore:.*nanosecond")
@pytest.mark.parametrize(
    ("form", "year", "suffix"), [*((*f, ".cfg") for f in FORMS), *((f, 2013, ".cff") for f in STEPS)]
)
def test_the_comtrade_package_gets_the_same_values(tmp_path, form, year, suffix):
    rng, path = np.random.default_rng(1), tmp_path / f"r{suffix}"
    samples, states = rng.normal(size=(300, 6)) * 1e4, rng.random((300, 18)) < 0.5
    options = {"digital": [f"D{n}" for n in range(18)], "states": states, "start_ns": 1_700_000_000_123_456_789}
    write_record(path, RELAY_SIGNALS, samples, 1e6, data_format=form, revision=year, **options)
    theirs, ours = comtrade.load(str(path), use_double_precision=True), read_record(path)
    np.testing.assert_allclose(np.transpose(theirs.analog), ours.read(), rtol=1e-12)
    assert np.array_equal(np.transpose(theirs.status), states)
    assert list(theirs.time) == pytest.approx(ours.times_s())
    assert theirs.analog_channel_ids == ["VA", "VB", "VC", "IA", "IB", "IC"]


def test_blocks_give_the_same_file_as_one_array(tmp_path):
    rng = np.random.default_rng(2)
    samples, states = rng.uniform(-1, 1, (40_000, 1)), rng.random((40_000, 1)) < 0.5
    signals = [Signal("IA", "A", peak=1)]
    write_record(tmp_path / "a.cff", signals, samples, 1e6, digital=["T"], states=states)
    blocks = ((samples[at : at + 999], states[at : at + 999]) for at in range(0, 40_000, 999))
    write_record(tmp_path / "b.cff", signals, blocks, 1e6, digital=["T"])
    assert (tmp_path / "a.cff").read_bytes() == (tmp_path / "b.cff").read_bytes()


def test_nothing_is_left_of_a_failed_write(tmp_path):
    signals, source = [Signal("IA", "A", peak=1)], tmp_path / "in.dat"
    source.write_text("kept")
    with pytest.raises(InputError, match="do not fit"):
        write_record(tmp_path / "r.cfg", signals, [(np.zeros((5, 1)), None), (np.zeros((5, 2)), None)], 1e3)
    with pytest.raises(InputError, match="is an input"):
        write_record(tmp_path / "in.cfg", signals, np.zeros((5, 1)), 1e3, inputs=[source])
    assert list(tmp_path.iterdir()) == [source] and source.read_text() == "kept"


@pytest.mark.parametrize(
    ("given", "lines"),
    [({}, ["0,0", "F,3"]), ({"utc_offset_s": -12_600, "clock_quality": "0"}, ["-3h30,-3h30", "0,3"])],
)
def test_it_claims_only_the_clock_that_it_is_given(tmp_path, given, lines):
    write_record(tmp_path / "a.cfg", RELAY_SIGNALS, np.ones((4, 6)), 1000, revision=2013, **given)
    assert (tmp_path / "a.cfg").read_text().splitlines()[-2:] == lines
