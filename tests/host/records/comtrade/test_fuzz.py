"""Any file gives a result or an `InputError`: through the reader, `info`, `init` and the conversion."""

import io
import random
import re
import tomllib
import zipfile

import numpy as np
import pytest

from linerelay import Settings, read_record
from linerelay.golden.errors import InputError
from linerelay.host.records.feed import prepare
from linerelay.host.records.info import info, summary
from linerelay.host.records.init import init
from tests.host.made_records import binary_rows, header, save, settings, text_rows, waveforms

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ODD_FIELDS = [
    *"0 -1 1 2 3 7 0.5 1e-300 1e-30 1e-9 1e6 5e6 1e9 1e30 1e59 1e400 nan inf 99999 -32768 4294967296".split(),  # noqa: SIM905
    *("", " ", ",", "\n", "\x00", "²", "٣", "PU", "S", "kV", "IA", "BINARY", "FLOAT32", "31/02/0,25:61:61", "9" * 5000),
]
CHANNELS = ("VA,A,,kV", "VB,B,,kV", "VC,C,,kV", "IA,A,,A", "IB,B,,A", "IC,C,,A", "IAX,A,,A", "IBX,B,,A", "ICX,C,,A")


def seed_record(rng):
    time_s = np.arange(120) / 1200
    values = waveforms(time_s, 0.06)[:, [0, 1, 2, 3, 4, 5, 3, 4, 5]] / ([100] * 3 + [1] * 6)
    width, stamps = rng.choice([6, 9]), (time_s * 1e6).astype(int)
    rates = rng.choice([("1200,120",), ("0,120",), ("1200,60", "600,100", "50,120"), ("1e6,120",), ("2.5e6,120",)])
    form, kind = rng.choice([("ASCII", None), ("BINARY", "<i2"), ("BINARY32", "<i4"), ("FLOAT32", "<f4")])
    codes = values[:, :width].astype(int)
    rows = binary_rows(codes, stamps, kind) if kind else text_rows(codes, stamps).encode()
    return header(CHANNELS[:width], rates, form=form, after=("1", "0,0", "0,0")).encode(), rows


def mutated(rng, data):
    for _ in range(rng.choice([0, 1, 1, 2, 4])):
        at, how = rng.randrange(len(data) + 1), rng.randrange(8)
        if how < 5 and (fields := list(re.finditer(rb"[^,\n]+", data))):
            field = rng.choice(fields[-20:] if how == 0 else fields)
            data = data[: field.start()] + rng.choice(ODD_FIELDS).encode() + data[field.end() :]
        elif how == 5:
            data = data[:at] + data[at + rng.choice([1, 20, 10_000]) :]
        else:
            patch = rng.choice([rng.randbytes(4), b"\x00\x80", b"\xff" * 40, bytes(40)])
            data = data[:at] + patch + data[at + len(patch) :]
    return data


def damaged(rng, folder):
    cfg, dat = (mutated(rng, part) for part in seed_record(rng))
    container = rng.randrange(8)
    if container > 1:
        return save(folder, cfg, dat)
    whole = io.BytesIO()
    if container:
        with zipfile.ZipFile(whole, "w") as archive:
            archive.writestr(zipfile.ZipInfo("r.cfg"), cfg, zipfile.ZIP_DEFLATED)
            archive.writestr(zipfile.ZipInfo("r.dat"), dat, zipfile.ZIP_DEFLATED)
    else:
        whole.write(b"--- file type: CFG ---\n" + cfg + b"--- file type: DAT BINARY ---\n" + dat)
    path = folder / ("r.zip" if container else "r.cff")
    path.write_bytes(mutated(rng, whole.getvalue()))
    return path


def exercise(path, other):
    """How many of the steps gave a result."""
    done = 0
    try:
        record = read_record(path)
        assert "\x1b" not in summary(info(record))
        done += 1
        playback = prepare(record, settings(), other)
        for feed in filter(None, (playback.local, playback.remote)):
            for stretch in feed.stretches:
                count = min(stretch.samples, 300)
                assert np.isfinite([stretch.read(0, count), stretch.read(stretch.samples - count, count)]).all()
        done += 1
        first = init(record, 100)
    except InputError as error:
        assert str(path.parent) in str(error)
    else:
        assert prepare(record, Settings.model_validate(tomllib.loads(first))).local.stretches
    return done


def fuzz(folder, seeds):
    (folder / "other").mkdir()
    others = [None, *(read_record(save(folder / "other", *seed_record(random.Random(n)), f"r{n}")) for n in range(6))]
    outcomes = [0, 0, 0]
    for seed in seeds:
        rng = random.Random(seed)
        try:
            outcomes[exercise(damaged(rng, folder), rng.choice(others))] += 1
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    return outcomes


def test_damaged_records_give_a_result_or_a_clear_error(tmp_path):
    assert min(fuzz(tmp_path, range(200))) > 0


@pytest.mark.slow
def test_many_more_damaged_records(tmp_path):
    assert min(fuzz(tmp_path, range(200, 8_000))) > 0
