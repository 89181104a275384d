"""The time of the second, kept on the sample clock and disciplined by a pulse each second."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .formats import SAMPLE_RATE_HZ, Design
from .page import Page, Register, Values
from .ports import PULSE
from .stage import Flags, Ticks

if TYPE_CHECKING:
    from .settings import Settings

TIME_BITS = 32
TIME_FRACTION = 12
AGE_SHIFT = TIME_FRACTION - PULSE[0].bits

# Widths of signed words in units of 2 ** -TIME_FRACTION microseconds.
LOCK_BITS = TIME_FRACTION + 1
"""A pulse within 1 microsecond of where it was expected confirms the time."""
RATE_BITS = TIME_FRACTION + 9
"""The rate is corrected by up to 256 microseconds in 2 ** 20, or 244 ppm."""
CAPTURE_BITS = RATE_BITS + 1
"""Wide enough to learn any rate in range from any other."""

PAGE = Page(
    "clock",
    0x040,
    (
        Register("pulse_time", TIME_BITS, "microsecond of the second at which pulses come", fraction=TIME_FRACTION),
        Register("trusted", 1, "the sample clock is locked to the pulses' source"),
    ),
)


def configure(settings: "Settings", pulse_time_s: float = 0.0, trusted: bool = False) -> Values:
    """Only the part of `pulse_time_s` within its second counts."""
    steps = round(pulse_time_s % 1 * (SAMPLE_RATE_HZ << TIME_FRACTION)) % (SAMPLE_RATE_HZ << TIME_FRACTION)
    return {"pulse_time": steps / 2**TIME_FRACTION, "trusted": trusted}


class Time(NamedTuple):
    time: NDArray[np.int64]
    """When each sample was taken: the microsecond of the second, with TIME_FRACTION fraction bits."""
    good: Flags


class Clock:
    """Each pulse sets the phase, and its error corrects the rate. A pulse shows from the next sample on.

    The error is spread over the power of two just above a second, which needs no divider and leaves 5% of it. `second`
    is the samples in a second; benches shorten it. Time is whole words in every design.
    """

    def __init__(self, design: Design, words: Values, second: int = SAMPLE_RATE_HZ) -> None:
        self._pulse_time, self._trusted = round(words["pulse_time"]), bool(words["trusted"])
        self._second, self._shift = second, second.bit_length()
        self._one = 1 << TIME_FRACTION + self._shift
        self._span = self._one << self._shift
        self._rate = 0
        self._good = False
        # Time is `origin`, in whole microseconds, plus `elapsed`, in units of 1 / `one`. It starts stale, at zero.
        self._elapsed = 2 * self._span
        self._origin = -(2 << self._shift)

    def process(self, pulse: Ticks) -> Time:
        result = Time(np.empty(pulse.length, np.int64), np.empty(pulse.length, np.bool_))
        first = 0
        for at, (age,) in zip(pulse.at.tolist(), pulse.words.tolist(), strict=True):
            self._run(result, first, at + 1)
            self._take_pulse(int(age), self._elapsed - self._one - self._rate, bool(result.good[at]))
            first = at + 1
        self._run(result, first, pulse.length)
        return result

    def _run(self, result: Time, first: int, end: int) -> None:
        step, count = self._one + self._rate, end - first
        wrap = self._second << TIME_FRACTION
        start = (self._elapsed + self._origin * self._one) % (wrap << self._shift)
        time = result.time[first:end]
        np.right_shift(np.arange(count) * step + start, self._shift, out=time)
        if count and time[-1] >= wrap:
            time %= wrap
        # Holdover ends at the sample after the one that finds two spans gone.
        held = max(0, -((self._elapsed - 2 * self._span) // step)) + 1 if self._good else 0
        result.good[first:end] = False
        result.good[first : first + min(held, count)] = True
        self._good = held > count
        self._elapsed += count * step

    def _take_pulse(self, age: int, elapsed: int, was_good: bool) -> None:
        mark = self._pulse_time % (1 << TIME_FRACTION) + (age << AGE_SHIFT)
        stale, skipped = elapsed >= 2 * self._span, elapsed >= self._span
        due = not stale and elapsed >= self._span // 2
        error = mark + ((1 + skipped) * self._second << TIME_FRACTION) - (elapsed >> self._shift)
        confirmed = due and _fits(error, LOCK_BITS)
        # Once locked, a large error is a jump of the pulse and says nothing of the rate; a small one is half jitter.
        rate = self._rate + (error >> was_good)
        believed = confirmed or (due and not was_good and _fits(error, CAPTURE_BITS))
        if believed and not skipped and not self._trusted and _fits(rate, RATE_BITS):
            self._rate = rate
        self._good = confirmed or (stale and self._trusted)
        self._origin, self._elapsed = self._pulse_time >> TIME_FRACTION, (mark << self._shift) + self._one


def _fits(value: int, bits: int) -> bool:
    return -(1 << bits - 1) <= value < 1 << bits - 1
