import numpy as np
import pytest

from linerelay.golden.clock import Clock
from linerelay.golden.formats import Design
from tests.clock_cases import clock_words, pulses_at

SECOND = 1_000_000


def run(instants, length, **settings):
    return Clock(Design(), clock_words(**settings)).process(pulses_at(instants, length))


def error_us(time, true_us):
    return (time / 4096 - true_us + SECOND / 2) % SECOND - SECOND / 2


@pytest.mark.parametrize("ppm", [-200, -100, 0.4, 100])
def test_it_locks_by_the_fourth_pulse_and_is_right_whenever_it_is_good(ppm):
    second = SECOND * (1 + ppm * 1e-6)
    time, good = run(123.4 + second * np.arange(7), 6_500_000)
    assert not good[: int(second)].any()
    assert good[int(3 * second) + 126 :].all()
    at = np.flatnonzero(good)[::997]
    error = np.abs(error_us(time[at], (at - 123.4) * SECOND / second))
    assert error.max() < 0.04
    assert error[at > 5 * second].max() < 0.015
    assert time.max() < SECOND << 12


@pytest.mark.parametrize("pulse_time_s", [0.0, 0.99999925, -1e-7, 12.5])
def test_a_trusted_clock_is_good_from_its_first_pulse(pulse_time_s):
    time, good = run([0, SECOND], 1_100_000, pulse_time_s=pulse_time_s, trusted=True)
    assert not good[0] and good[1:].all()
    assert np.abs(error_us(time, pulse_time_s * 1e6 + np.arange(len(time)))[1:]).max() <= 2**-13


def test_it_rides_through_one_missing_pulse_but_not_two():
    _, good = run(SECOND * np.array([0, 1, 3, 6, 7]), 7_100_000)
    assert (np.flatnonzero(np.diff(good)) + 1).tolist() == [SECOND + 1, 3 * SECOND + 2**21 + 1, 7 * SECOND + 1]


@pytest.mark.parametrize("trusted", [False, True])
@pytest.mark.parametrize("jump_us", [1.5, -1.5, 300, 400_000])
def test_a_jump_is_bad_until_the_next_pulse_confirms_it(jump_us, trusted):
    jumped = 2 * SECOND + jump_us
    _, good = run([0, SECOND, jumped, jumped + SECOND], 3_500_000, trusted=trusted)
    at = int(np.ceil(jumped))
    assert good[SECOND + 1 : min(at, 2**21) + 1].all() and good[at + SECOND + 1 :].all()
    assert not good[at + 1 : at + SECOND + 1].any()


def test_a_chattering_input_is_never_good():
    assert not run(np.arange(500) * 1.001, 1000).good.any()


def test_blocks_may_be_cut_anywhere():
    random = np.random.default_rng(1)
    pulses = pulses_at(5.3 + 1003.7 * np.array([0, 1, 2, 3, 4, 5, 7, 11, 12, 12.5]), 14_000)
    whole = Clock(Design(), clock_words(), 1000).process(pulses)
    clock, cuts = Clock(Design(rounds=False), clock_words(), 1000), np.sort(random.integers(0, 14_000, 9000))
    blocks = [clock.process(pulses.cut(a, b - a)) for a, b in zip([0, *cuts], [*cuts, 14_000], strict=True)]
    assert whole.good.any()
    for joined, expected in zip(zip(*blocks, strict=True), whole, strict=True):
        assert np.array_equal(np.concatenate(joined), expected)
