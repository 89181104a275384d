"""Captures on the host: `info`, `init`, `replay --goose` and `simulate --capture`."""

import struct
import tomllib

import numpy as np
import pytest
from open61850 import goose, pcap, sv

import linerelay
from linerelay import InputError, Settings
from tests.substation import cases

START_S = 1_700_000_000


def pcapng(path, frames, order="<"):
    def block(kind, body):
        body += bytes(-len(body) % 4)
        return struct.pack(f"{order}II", kind, len(body) + 12) + body + struct.pack(f"{order}I", len(body) + 12)

    parts = [block(0x0A0D0D0A, struct.pack(f"{order}IHHq", 0x1A2B3C4D, 1, 0, -1))]
    parts.append(block(1, struct.pack(f"{order}H2xIHHB7x", 1, 65535, 9, 1, 9)))
    for at, frame in frames:
        stamp = divmod(START_S * 10**9 + 1000 * at, 2**32)
        parts.append(block(6, struct.pack(f"{order}4x4I", *stamp, len(frame), len(frame)) + frame))
    path.write_bytes(b"".join(parts))
    return path


@pytest.mark.parametrize("write", [cases.capture, pcapng, lambda path, frames: pcapng(path, frames, ">")])
@pytest.mark.parametrize(("rate_hz", "asdus"), [(4000, 1), (4800, 2), (15360, 8)])
def test_a_capture_reads_as_its_samples_by_their_counts(tmp_path, write, rate_hz, asdus):
    frames = cases.stream(50_000, rate_hz, asdus, first=rate_hz - 40)
    record = linerelay.read_record(write(tmp_path / "x", frames[:9] + frames[10:] + frames[20:22]))
    wanted = cases.waveforms(np.arange(rate_hz // 20) / rate_hz)
    wanted[9 * asdus : 10 * asdus] = np.nan
    assert (record.rate_hz, record.start_ns, len(record.analog)) == (rate_hz, START_S * 10**9, 8)
    np.testing.assert_allclose(record.read([4, 5, 6, 0, 1, 2]), wanted, atol=0.006)


def test_init_names_the_stream_and_reads_the_grid(tmp_path):
    text = linerelay.init(cases.capture(tmp_path / "a.pcap", cases.stream(100_000, 4800, 2)), 100)
    settings = Settings(**tomllib.loads(text))
    assert (settings.inputs.stream, settings.stream.rate_hz) == ("MU01", 4800)
    assert (settings.line.voltage_kv, settings.line.frequency_hz) == (400, 50)


@pytest.mark.parametrize(
    ("frames", "inputs", "said"),
    [
        (cases.stream(9000) + cases.stream(9000, each=lambda n: {"name": b"MU02"}), {}, '"MU01", "MU02"; choose'),
        (cases.stream(9000), {"stream": "MU09"}, 'no stream "MU09", but "MU01"'),
        (cases.stream(9000), {}, "capture for longer"),
        ([(0, cases.goose(b"A", 1, cases.TRUE))], {}, "none of its 1 frames"),
    ],
    ids=["two", "other", "short", "none"],
)
def test_a_capture_that_cannot_be_replayed_says_why(tmp_path, frames, inputs, said):
    with pytest.raises(InputError, match=said):
        linerelay.replay(
            cases.capture(tmp_path / "a", frames), Settings(line=cases.LINE, inputs=inputs), engine="fixed"
        )


def test_goose_is_never_written_over_a_capture(tmp_path):
    capture = cases.capture(tmp_path / "a.pcap", cases.stream(70_000))
    before = capture.read_bytes()
    for record in (capture, None):
        with pytest.raises(InputError, match=r"a\.pcap"):
            linerelay.replay(record, cases.settings(), engine="fixed", goose=capture)
    assert capture.read_bytes() == before


def test_the_gateware_takes_the_frames_and_publishes_its_trip_on_the_captures_clock(tmp_path):
    capture = pcapng(tmp_path / "a.pcapng", cases.stream(100_000, 4800, 2, fault_s=0.09))
    rtl, fixed = (
        linerelay.replay(capture, cases.settings(4800), engine=name, goose=tmp_path / f"{name}.pcap")
        for name in ("rtl", "fixed")
    )
    assert rtl == fixed and 0.09 < rtl.trip_time_s < 0.1
    assert (tmp_path / "rtl.pcap").read_bytes() == (tmp_path / "fixed.pcap").read_bytes()
    sent = pcap.read_pcap(tmp_path / "rtl.pcap")
    tripped = next(each for each in sent if goose.decode_goose_frame(each.data)[1].all_data[0].value)
    assert tripped.timestamp - START_S == pytest.approx(rtl.trip_time_s, abs=1e-6)


def test_a_simulation_is_written_as_captures_that_replay(tmp_path):
    done = linerelay.simulate("example", tmp_path, capture="F4800S2")
    asdus = [a for each in pcap.read_pcap(tmp_path / "remote.pcap") for a in sv.decode_sv_frame(each.data)[1].asdus]
    assert [(asdu.sv_id, asdu.smp_cnt) for asdu in asdus] == [("MU02", n) for n in range(768)]
    peak = max(sv.decode_int32_samples(asdu.sample)[4][0] for asdu in asdus[:400]) / 100
    assert peak == pytest.approx(done.remote[:80_000, 0].max(), rel=0.005)
    local, settings, remote = (tmp_path / name for name in ("local.pcap", "line.toml", "remote.pcap"))
    result = linerelay.replay(local, settings, remote=remote, engine="fixed", report=tmp_path / "report.html")
    assert (result.fault_type, result.distance_method) == ("AG", "impedance_double")
    assert result.distance_km == pytest.approx(40, abs=1) and 0 < result.trip_time_s - done.truth.fault_s < 0.01


def fuzz(tmp_path, seeds, replays):
    """Damage to the file and to its frames. Each gives a record or a clear refusal, and none a trip."""
    whole, read = cases.stream(80_000 if replays else 20_000), 0
    for seed in seeds:
        random = np.random.default_rng(seed)
        frames = whole + [(at, cases.mutated(frame, random)) for at, frame in whole if random.random() < 0.2]
        path = (cases.capture, pcapng)[seed % 2](tmp_path / "a", sorted(frames, key=lambda pair: pair[0]))
        if not replays:
            content = bytearray(cases.mutated(path.read_bytes(), random) if seed % 3 else path.read_bytes())
            for at in random.integers(len(content) or 1, size=random.integers(4) * bool(content)):
                content[at] = random.integers(256)
            path.write_bytes(content)
        try:
            assert len(linerelay.info(path)["analog"]) == 8
            assert not (replays and linerelay.replay(path, cases.settings(), engine="fixed").trip)
            read += 1
        except InputError as error:
            assert str(error).startswith(str(path)) and not replays
    return read


def test_fuzzed_captures_are_read_or_refused(tmp_path):
    assert fuzz(tmp_path, range(40), False) > 12 and fuzz(tmp_path, range(2), True) == 2


@pytest.mark.slow
def test_a_long_fuzzing_run(tmp_path):
    assert fuzz(tmp_path, range(100, 700), False) > 180 and fuzz(tmp_path, range(2, 8), True) == 6
