"""The compiled station beside its twin, on long runs of troubled and fuzzed traffic."""

import numpy as np
import pytest

from linerelay import Design
from linerelay.golden.substation.dataset import OUTPUTS
from linerelay.golden.substation.station import Station
from linerelay.sim.substation.rtl import RtlStation
from tests.substation import cases

PROFILES = [(4000, 1, 0), (4800, 2, 300), (12800, 8, 0), (14400, 6, 40), (15360, 8, 1500), (15360, 1, 0)]


def assert_equal(seed, rate_hz, asdus, wait_us, trouble, length_us):
    random = np.random.default_rng(seed)
    settings = cases.loaded(rate_hz, wait_us=wait_us, simulated=False)
    settings.words["recovery"] = 700
    gateware, twin = RtlStation(Design(), settings), Station(Design(), settings)
    frames = cases.troubled(random, length_us, rate_hz, asdus, trouble)
    cut = int(random.integers(1, length_us))
    for first, stop in ((0, cut), (cut, length_us)):
        block = [(at - first, frame) for at, frame in frames if first <= at < stop]
        for name, got, wanted in zip(
            ("codes", "hold", "pulse", "values"),
            *(each.subscribe(block, stop - first) for each in (gateware, twin)),
            strict=True,
        ):
            np.testing.assert_array_equal(got, wanted, name)
    assert gateware.counts() == twin.counts()
    return twin.counts(), len(frames)


@pytest.mark.parametrize(("rate_hz", "asdus", "wait_us"), PROFILES)
def test_the_subscriber_equals_its_twin(rate_hz, asdus, wait_us):
    counts, _ = assert_equal(rate_hz + asdus, rate_hz, asdus, wait_us, 0.03, 40_000)
    assert all(counts[name] for name in ("malformed", "duplicate", "lost", "other_stream", "goose_expired", "oversize"))


@pytest.mark.slow
def test_a_long_fuzzing_run_finds_no_difference_and_no_hang():
    runs = [assert_equal(seed, *PROFILES[seed % 6], (0.003, 0.03, 0.1)[seed // 6 % 3], 60_000) for seed in range(72)]
    print(f"{sum(frames for _, frames in runs)} frames")
    never = {name for name in runs[0][0] if not any(counts[name] for counts, _ in runs)}
    assert never == {"damaged", "overflow"}


@pytest.mark.parametrize(
    ("simulated", "last_us"), [(False, 10), (True, 20_000), pytest.param(False, 3_200_000, marks=pytest.mark.slow)]
)
def test_the_publisher_equals_its_twin(simulated, last_us):
    random = np.random.default_rng(1)
    settings = cases.loaded(goose={"ied": "R" * (32 if simulated else 1)}, simulated=simulated)
    lasts = [*random.choice([1, 2, 50, 1999, 2000, 2001, 7000], 40), last_us]
    outputs = np.repeat(random.random((len(lasts), len(OUTPUTS))) < 0.3, lasts, axis=0)
    gateware, twin = RtlStation(Design(), settings), Station(Design(), settings)
    for block in np.array_split(outputs, 7):
        assert gateware.publish(block) == twin.publish(block)
