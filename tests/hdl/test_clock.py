import numpy as np
import pytest

from linerelay.golden import clock as golden
from linerelay.golden.formats import Design
from linerelay.hdl.clock import Clock
from tests.bench import Case, check_stage
from tests.clock_cases import clock_words, pulses_at


def case(second, instants, length, **settings):
    words, pulse = clock_words(**settings), pulses_at(instants, length)
    return Case({"pulse": pulse}, golden.Clock(Design(), words, second).process(pulse)._asdict(), words)


def test_lock_holdover_and_jumps_with_a_short_second():
    random, cases = np.random.default_rng(2), []
    for number, second in enumerate([1000, 1020, 980.3, 1000.2, 770]):
        seconds = [1] * 5 + [2, 1, 3, 1, 1, 0.002, 0.6, 1, 1, 1.003, 1, 1, 1.0009, 0.9991, 1.3, 1, 0.7, 1]
        instants = np.cumsum(seconds) * second + random.uniform(-0.2, 0.2, len(seconds))
        pulse_time_s = [0, 999.9e-6, 500.3e-6][number % 3]
        cases.append(case(1000, instants, int(instants[-1]) + 50, pulse_time_s=pulse_time_s, trusted=number == 3))
    # At the ends of the windows for lock and for holdover, and with pulses at every sample.
    edges = [1000, 1001, 1000, 999, 1000, 998.99, 1000, 1001.01, 1000, 2047, 1000, 2048, 1000, 2049, 1, 1, 1]
    cases.append(case(1000, np.cumsum(edges), 20_000, trusted=True))
    assert all(each.outputs["good"].any() for each in cases[:4])
    check_stage(Clock(Design(), 1000), cases)


def test_the_wrap_of_a_whole_second():
    cases = [case(10**6, [3.3, 700], 1000, pulse_time_s=time_s, trusted=True) for time_s in (0.9995, 0.9999999, 0.5)]
    check_stage(Clock(Design()), cases)


@pytest.mark.slow
def test_lock_and_holdover_with_a_whole_second():
    whole = case(10**6, 10.7 + 1_000_100 * np.arange(4), 5_200_000)
    assert np.count_nonzero(np.diff(whole.outputs["good"])) == 2
    check_stage(Clock(Design()), [whole])
