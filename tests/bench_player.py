"""The cocotb side of `check_stage`: plays each case's rows, and compares what the stage showed at each strobe."""

import os
import pickle
from pathlib import Path
from typing import NamedTuple

import cocotb
import numpy as np
from cocotb.clock import Clock

BATCH = 64


class Word(NamedTuple):
    """Up to 63 bits within a row of 32-bit limbs."""

    name: str
    offset: int
    bits: int
    signed: bool = False

    @property
    def limits(self):
        low = -(1 << self.bits - 1) if self.signed else 0
        return low, low + (1 << self.bits) - 1

    def pieces(self):
        """For each limb that it touches: the limb, the first bit there, the first bit of the word, and a mask."""
        done = 0
        while done < self.bits:
            limb, shift = divmod(self.offset + done, 32)
            count = min(32 - shift, self.bits - done)
            yield limb, shift, done, (1 << count) - 1
            done += count


class Check(NamedTuple):
    """What a word must be at the samples `at`, or at all of them."""

    word: Word
    at: np.ndarray | None
    expected: np.ndarray


class Run(NamedTuple):
    name: str
    settings: int
    rows: np.ndarray
    first: int
    length: int
    output_limbs: int
    checks: list[Check]


def put(rows, word, values):
    values, (low, high) = np.asarray(values, np.int64), word.limits
    assert low <= values.min() and values.max() <= high, f"{word.name} cannot hold {values.min()} to {values.max()}"
    for limb, shift, done, mask in word.pieces():
        rows[:, limb] |= ((values >> done & mask) << shift).astype(np.uint32)


def get(rows, word):
    values = np.zeros(len(rows), np.int64)
    for limb, shift, done, mask in word.pieces():
        values |= (rows[:, limb].astype(np.int64) >> shift & mask) << done
    return values - (values >> word.bits - 1 << word.bits) if word.signed else values


def mismatches(seen, checks):
    for word, at, expected in checks:
        shown = get(seen if at is None else seen[at], word)
        if len(wrong := np.flatnonzero(shown != expected)):
            row = wrong[0]
            sample = row if at is None else at[row]
            yield sample, f"{word.name} at sample {sample} is {shown[row]}, golden {expected[row]} ({len(wrong)} wrong)"


@cocotb.test()
async def every_word_equals_the_golden_model(dut):
    Clock(dut.clk, 2, impl="gpi").start(start_high=False)
    for run in pickle.loads(Path(os.environ["BENCH_DATA"]).read_bytes()):
        dut.settings.value = run.settings
        batches = []
        for rows in run.rows.reshape(-1, BATCH * run.rows.shape[1]):
            dut.rows.value = int.from_bytes(rows.tobytes(), "little")
            await dut.turn.value_change
            batches.append(int(str(dut.seen.value), 2).to_bytes(4 * BATCH * run.output_limbs, "little"))
        # The player notes the outputs that end one row as it loads the next.
        seen = np.frombuffer(b"".join(batches), np.uint32).reshape(-1, run.output_limbs)[run.first + 1 :][: run.length]
        wrong = sorted(mismatches(seen, run.checks))
        assert not wrong, "\n".join([f"{run.name}:", *(text for _, text in wrong[:12])])
