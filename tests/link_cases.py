"""Two ends of a link, and the ways in which it fails."""

from dataclasses import dataclass, replace

import numpy as np

from linerelay.golden import link
from linerelay.golden.formats import Design
from linerelay.golden.settings import Settings
from linerelay.golden.stage import Ticks

LINE = {"length_km": 20, "voltage_kv": 230, "frequency_hz": 50, "z1_ohm": (1, 8), "z0_ohm": (4, 24)}
SETTINGS = Settings.model_validate({"line": LINE, "pilot": {"delay_ms": 0.1}})
MEASURING = Settings.model_validate({"line": LINE})
DELAY = 102
"""With the core's two registers."""
LENGTH = 1500
FLAGS = len(link.REPORT) - 6
TROUBLE = slice(600, 900)


def link_words(end, channel=0, settings=SETTINGS):
    return link.PAGE.words(Design(), link.configure(settings, end, channel))


def clock_from(start_us, length=LENGTH):
    return np.rint((start_us + np.arange(length)) * 4096).astype(np.int64) % (10**6 << 12)


def sender_inputs(at=None, start_us=999_300.0, length=LENGTH):
    """Noise and full-scale words, on a clock that wraps."""
    random = np.random.default_rng(3)
    at = np.arange(5, length, link.PERIOD_SAMPLES) if at is None else at
    words = np.column_stack([random.integers(-(2**17), 2**17, (len(at), 6)), random.integers(0, 2, (len(at), FLAGS))])
    words[1:3] = [[-(2**17)] * 6 + [0] * FLAGS, [2**17 - 1] * 6 + [1] * FLAGS]
    front = random.integers(0, [2**32, 256, 4], (length, 3))
    good = np.ones(length, bool)
    echo = {"far_lead": random.integers(0, 2**15, length), "hears": random.random(length) < 0.9}
    return {
        "report": Ticks(at, words, length),
        "front": front,
        "time": clock_from(start_us, length),
        "good": good,
    } | echo


@dataclass(frozen=True)
class Channel:
    """What the receiver is given."""

    symbol: Ticks
    time: np.ndarray
    good: np.ndarray

    def received(self, settings=SETTINGS, end=1):
        return link.LinkReceiver(Design(), link_words(end, 0, settings)).process(**vars(self))

    def with_symbols(self, at, words):
        keep = at < self.symbol.length
        return replace(self, symbol=Ticks(at[keep], words[keep], self.symbol.length))


def channel(sent=None, end=0, number=0, delay=DELAY, clock_error_us=0.0):
    sent = sent or sender_inputs()
    symbol = link.LinkSender(Design(), link_words(end, number)).process(**sent)
    time = clock_from(sent["time"][0] / 4096 + clock_error_us, symbol.length)
    return Channel(symbol, time, np.ones(symbol.length, bool)).with_symbols(symbol.at + delay, symbol.words)


def echoing(outward, inward, length=24_000, good=(False, False), clock_error_us=0.0, ppm=0, far_start=777):
    """What end 1 is given, and what end 0 sent, when each way has its delay: a number, or a function of the time.

    Times are end 1's samples. End 0 started `far_start` of its own before, and runs `ppm` fast.
    """
    pace, far_length = 1 + ppm * 1e-6, length + far_start
    near = sender_inputs(length=length) | {"good": np.full(length, good[1])}
    far = sender_inputs(start_us=999_300 - far_start + clock_error_us, length=far_length)
    far["good"] = np.full(far_length, good[0])

    def carried(sent, end, delay, to_near, from_near, there):
        symbol = link.LinkSender(Design(), link_words(end)).process(**sent)
        left = to_near(symbol.at)
        at = np.ceil(from_near(left + (delay(left) if callable(delay) else delay))).astype(np.int64)
        # Symbols queue for samples; what a shorter path overtakes is lost.
        keep = (at >= 0) & (at <= np.minimum.accumulate(at[::-1])[::-1])
        places = np.arange(keep.sum())
        at = np.maximum.accumulate(at[keep] - places) + places
        empty = Channel(Ticks.none(2, len(there["good"])), there["time"], there["good"])
        return empty.with_symbols(at, symbol.words[keep])

    heard = carried(near, 1, outward, lambda at: at, lambda at: at * pace + far_start, far).received(MEASURING, 0)
    far |= {"far_lead": heard.far_lead, "hears": heard.hears}
    return carried(far, 0, inward, lambda at: (at - far_start) / pace, lambda at: at, near), far


def rerouted(before, after, at=20_000):
    return lambda time: np.where(time < at, before, after)


def jittered():
    clean = channel()
    at, words = clean.symbol.at, clean.symbol.words
    most = min((link.PERIOD_SAMPLES - link.FRAME_SYMBOLS - 1) // 2, 4)
    shifts = np.sort(
        np.random.default_rng(4).integers(-most, most + 1, (len(at) // link.FRAME_SYMBOLS + 1, link.FRAME_SYMBOLS))
    )
    shifts[::3], shifts[1::6] = -most, most
    return clean.with_symbols(at + shifts.ravel()[: len(at)], words)


def failures():
    """For each failure, which lasts through TROUBLE or less: the channel, and the cause that it must raise."""
    clean = channel()
    at, words = clean.symbol.at, clean.symbol.words
    during = (at >= TROUBLE.start) & (at < TROUBLE.stop)
    hit = np.flatnonzero(during & (words[:, 1] == 1))[0]

    def changed(row, column, mask):
        copy = words.copy()
        copy[row, column] ^= mask
        return clean.with_symbols(at, copy)

    def swapped(other):
        inside = (other.symbol.at >= at[hit] - 6) & (other.symbol.at < at[hit] + 234)
        outside = (at < at[hit] - 6) | (at >= at[hit] + 234)
        mixed_at = np.concatenate([at[outside], other.symbol.at[inside]])
        order = np.argsort(mixed_at)
        return clean.with_symbols(mixed_at[order], np.vstack([words[outside], other.symbol.words[inside]])[order])

    def clock_off(error_us):
        time = clean.time.copy()
        time[TROUBLE] = channel(clock_error_us=error_us).time[TROUBLE]
        return replace(clean, time=time)

    good = np.ones(LENGTH, bool)
    good[TROUBLE] = False
    return {
        "cut": (clean.with_symbols(at[~during], words[~during]), "silent"),
        "lost start": (changed(hit, 1, 1), "silent"),
        "flipped bit": (changed(hit + 10, 0, 16), "corrupt"),
        "flipped check": (changed(hit + link.FRAME_SYMBOLS - 1, 0, 128), "corrupt"),
        "false start": (changed(hit + 9, 1, 1), "corrupt"),
        "late": (swapped(channel(delay=DELAY + 40)), "late"),
        "early": (swapped(channel(delay=DELAY - 40)), "late"),
        "clock ahead": (clock_off(31), "late"),
        "clock behind": (clock_off(-31), "late"),
        "clock 2 ** 14 ahead": (clock_off(2**14), "late"),
        "clock far behind": (clock_off(-5000), "late"),
        "looped back": (swapped(channel(end=1)), "wrong_address"),
        "other line": (swapped(channel(number=128)), "wrong_address"),
        "far time lost": (channel(sender_inputs() | {"good": good}), "far_time_bad"),
        "own time lost": (replace(clean, good=good), None),
    }
