"""Frames into the far end's reports, and whether they can be trusted."""

from typing import NamedTuple

import numpy as np

from ..formats import SAMPLE_RATE_HZ, Design, Words
from ..page import Values
from ..ports import SYMBOL
from ..stage import Flags, Hold, TickDelay, Ticks
from .echo import RoundTrip
from .frame import (
    CAUSES,
    ECHO,
    FRAME_SYMBOLS,
    FRONT,
    GOOD_FRAMES,
    HEADER,
    OLDEST,
    REPORT,
    SHOW_SAMPLES,
    SILENCE_SAMPLES,
    STAMP_FRACTION,
    STAMP_SHIFT,
    decode,
    is_intact,
)
from .page import MARGIN_SAMPLES

SILENT, CORRUPT, LATE, FAR_TIME_BAD, WRONG_ADDRESS, UNTIMED, ACCEPTED = range(len(CAUSES) + 2)
"""What may happen on a sample: one of CAUSES, an age that cannot be known yet, or a good frame."""


class Received(NamedTuple):
    """A cause rises as `healthy` falls, or while it is low, and stays until `healthy` is back."""

    far: Ticks
    far_front: Words
    age: Words
    timed: Flags
    far_lead: Words
    hears: Flags
    round_trip: Words
    one_way: Words
    """The latest frame's age by its stamp, right or wrong. Zero without good time at both ends."""
    healthy: Flags
    silent: Flags
    corrupt: Flags
    late: Flags
    far_time_bad: Flags
    wrong_address: Flags


class _Gatherer:
    """A frame ends on the sample after its last symbol, or on the first symbol of another, which spoils it."""

    def __init__(self) -> None:
        self._unfinished = Ticks.none(len(SYMBOL), 0)

    def process(self, symbol: Ticks) -> tuple[Words, Flags, Words]:
        """When each frame ends, whether it does so unspoilt, and the bytes of those that do."""
        at = np.concatenate([self._unfinished.at, symbol.at])
        words = np.concatenate([self._unfinished.words, symbol.words])
        firsts = np.flatnonzero(words[:, 1])
        following = np.append(at[firsts[1:]], symbol.length)[: len(firsts)]
        full = np.diff(firsts, append=len(at)) >= FRAME_SYMBOLS
        ends = np.where(full, at[np.minimum(firsts + FRAME_SYMBOLS, len(at)) - 1] + 1, following)
        kept = firsts[-1] if len(ends) and ends[-1] == symbol.length else len(at)
        self._unfinished = Ticks(at[kept:] - symbol.length, words[kept:], 0)
        whole, done = ends < following, ends < symbol.length
        return ends[done], whole[done], words[:, 0].astype(np.uint8)[firsts[whole, None] + np.arange(FRAME_SYMBOLS)]


class _Health:
    """Healthy after GOOD_FRAMES accepted frames with nothing else between them."""

    def __init__(self) -> None:
        self._deadline, self._streak = OLDEST, 0
        self._raised = np.zeros(len(CAUSES), np.bool_)

    def process(self, ends: Words, verdicts: Words, good: Flags) -> Flags:
        """A row for `healthy` and one for each cause, from the verdicts on the frames that end."""
        length = len(good)
        deadlines = np.append(self._deadline, ends + SILENCE_SAMPLES)
        silences = deadlines[deadlines < np.append(ends, length)]
        self._deadline = max(deadlines[-1] - length, 0)
        lapses = np.flatnonzero(~good & np.append(True, good[:-1]))
        at = np.concatenate([ends, silences, lapses])
        order = np.argsort(at, kind="stable")
        events = np.concatenate([verdicts, np.full(len(silences), SILENT), np.full(len(lapses), UNTIMED)])[order]

        # Column 0 is the state before the block, and column n the state after its n-th event.
        numbers = np.arange(len(events) + 1)
        broken = np.maximum.accumulate(
            np.append(-self._streak, np.where(events == ACCEPTED, -GOOD_FRAMES, numbers[1:]))
        )
        healthy = numbers - broken >= GOOD_FRAMES
        happens = np.column_stack([self._raised, events == np.arange(len(CAUSES))[:, None]])
        latest = np.maximum.accumulate(np.vstack([healthy, happens]) * (numbers + 1), axis=1)
        states = np.vstack([healthy, latest[1:] > latest[0]])
        self._streak, self._raised = min(numbers[-1] - broken[-1], GOOD_FRAMES), states[1:, -1]
        changes = np.flatnonzero((states[:, 1:] != states[:, :-1]).any(axis=0))
        lengths = np.diff(at[order][changes] + 1, prepend=0, append=length)
        return np.repeat(states[:, np.append(0, changes + 1)], lengths, axis=1)


class LinkReceiver:
    """Judges a frame at the sample after its last symbol. `far`, `healthy` and the causes show that at the next.

    `far_front` and `age` follow one sample later, with a `Hold` of `far`.
    """

    def __init__(self, design: Design, words: Values) -> None:
        self._address, self._earliest, self._latest = words["far_address"], words["earliest"], words["latest"]
        self._measures = bool(words["measures"])
        self._gatherer, self._health, self._echoes = _Gatherer(), _Health(), RoundTrip()
        self._delay, self._front, self._timed, self._one_way = TickDelay(1), Hold(), Hold(), Hold()
        self._stamped_at = -OLDEST

    def process(self, symbol: Ticks, time: Words, good: Flags) -> Received:
        time, good, length = np.ravel(time), np.ravel(good).astype(np.bool_, copy=False), symbol.length
        if not len(time) == len(good) == length:
            raise ValueError("symbol, time and good must cover the same samples")
        ends, whole, frames = self._gatherer.process(symbol)
        fields, verdicts = decode(frames), np.full(len(ends), CORRUPT)
        intact = is_intact(frames)
        ours = intact & (fields[:, 1] == self._address)
        verdicts[np.flatnonzero(whole)[intact]] = WRONG_ADDRESS
        sound = np.flatnonzero(whole)[ours]
        fields, judged = fields[ours], ends[sound]
        stamp, _, far_good = fields[:, : len(HEADER)].T
        apart = (time[judged].astype(np.int64) >> STAMP_SHIFT) - stamp
        ages = ((apart >> STAMP_FRACTION - 1) + 1 >> 1) + SHOW_SAMPLES + SAMPLE_RATE_HZ * (apart < 0)
        timed = (far_good > 0) & good[judged]
        one_way = self._one_way.process(Ticks(judged, (ages * (timed & (ages <= OLDEST)))[:, None], length))[:, 0]
        echoes, heard = self._echoes.process(Ticks(judged, fields[:, -len(ECHO) :], length))
        if self._measures:
            halves = echoes.round_trip >> 1
            late = self._outside(halves) | echoes.rerouted | timed & (np.abs(ages - halves) > MARGIN_SAMPLES)
            verdicts[sound] = np.select([~echoes.echoed, late, ~echoes.steady], [UNTIMED, LATE, UNTIMED], ACCEPTED)
            ages = np.where(timed, ages, halves)
        else:
            wrong = [far_good == 0, ~timed, self._outside(ages)]
            verdicts[sound] = np.select(wrong, [FAR_TIME_BAD, UNTIMED, LATE], ACCEPTED)
        taken = verdicts[sound] == ACCEPTED
        words = np.column_stack([fields[:, len(HEADER) : -len(ECHO)], ages])
        accepted = self._delay.process(Ticks(judged[taken], words[taken], length))
        far = accepted.carrying(accepted.words[:, : len(REPORT)])
        front = self._front.process(accepted.carrying(accepted.words[:, -1 - len(FRONT) : -1]))
        age = self._age(accepted.at + 1, accepted.words[:, -1], length)
        health = self._health.process(ends, verdicts, good | self._measures)
        was_timed = self._timed.process(Ticks(judged[taken], timed[taken, None], length))[:, 0] > 0
        return Received(far, front, age, health[0] & was_timed, *heard, one_way, *health)

    def _outside(self, ages: Words) -> Flags:
        return (ages < self._earliest) | (ages > self._latest)

    def _age(self, shown: Words, ages: Words, length: int) -> Words:
        """It counts on from each frame's age at the sample that first shows it."""
        stamped_at = np.append(self._stamped_at, shown - ages)
        self._stamped_at = stamped_at[-1] - length
        return np.minimum(np.arange(length) - np.repeat(stamped_at, np.diff(shown, prepend=0, append=length)), OLDEST)
