"""A damaged file of any format gives a result or an `InputError`, as a COMTRADE one does."""

import random
import struct
import zlib

import pytest

from tests.host import made_files as files
from tests.host.made_files import KILO, TABLE, VALUES, mat, rows, text, vectors
from tests.host.records.comtrade.test_fuzz import exercise, mutated

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NESTED = mat({"run": vectors(TABLE[:80]), "fs": 1600, "cells": [[1.0], "text"], "Vabc": VALUES[:80, :3]})
BINARY = [NESTED, mat({"data": TABLE}), mat(vectors(), format="4"), files.atp_mat(), files.pl4(), files.older_pl4()]
TEXT = [
    text("Title", "t (ms),VA,VB,VC,IA,IB,IC", *rows(TABLE[:80] * [1e3, *[1] * 6])),
    text("t;VA;VB;VC;IA;IB;IC", "s;kV;kV;kV;kA;kA;kA", *rows(KILO[:80], ";", ",")),
    files.cev(),
]
ODD_WORDS = [0, 1, 2, 5, 6, 9, 14, 15, 110, 0x30001, 0xFFFF, 1 << 20, 0x7F800000, 0x7FC00000, 0x7FFFFFFF, 0xFFFFFFFF]


def patched(rng, data):
    """Headers are a small part of a file, so most damage is aimed at them: the start, and just before a name."""
    for _ in range(rng.choice([1, 1, 2, 4])):
        near = max(0, data.find(rng.choice([b"VA", b"IC", b"fs", b"cells", b"Bus"])) - 60)
        at = rng.choice([rng.randrange(260), near + rng.randrange(80), rng.randrange(len(data))])
        word = rng.choice([struct.pack("<I", rng.choice(ODD_WORDS)), rng.randbytes(1)])
        at -= at % rng.choice([1, 4])
        data = data[:at] + word + data[at + len(word) :]
    return data[: rng.randrange(len(data))] if rng.random() < 0.1 else data


def damaged(rng):
    kind = rng.randrange(10)
    if kind < 6:
        return patched(rng, rng.choice(BINARY))
    if kind == 6:
        packed = zlib.compress(patched(rng, NESTED)[128:], 1)
        return NESTED[:128] + struct.pack("<2I", 15, len(packed)) + packed
    if kind == 7:
        return {name: mutated(rng, data) if rng.random() < 0.4 else data for name, data in files.pscad().items()}
    return mutated(rng, rng.choice(TEXT))


def fuzz(folder, seeds):
    outcomes = [0, 0, 0]
    for seed in seeds:
        try:
            outcomes[exercise(files.save(folder, damaged(random.Random(seed))), None)] += 1
        except Exception as error:
            error.add_note(f"seed {seed}")
            raise
    return outcomes


def test_damaged_files_give_a_result_or_a_clear_error(tmp_path):
    assert min(fuzz(tmp_path, range(150))) > 0


@pytest.mark.slow
def test_many_more_damaged_files(tmp_path):
    assert min(fuzz(tmp_path, range(150, 3000))) > 0
