"""With no `delay_ms` the link finds its own delay. The true age of each report is known from the fibre's length."""

import numpy as np
import pytest

from linerelay.golden import link
from linerelay.golden.formats import Design
from linerelay.golden.link.frame import CAUSES
from linerelay.golden.registers import configure
from linerelay.golden.settings import Settings
from linerelay.golden.stage import Hold, Ticks
from tests.link_cases import LINE, MEASURING, SETTINGS, echoing, rerouted


def age_errors(got, far, ppm=0, far_start=777):
    """While it is healthy: the age that it shows, less the time since the far end took the report that it shows."""
    made = {tuple(words): at for words, at in zip(far["report"].words.tolist(), far["report"].at, strict=True)}
    taken = (np.array([made[tuple(words)] for words in got.far.words.tolist()]) - far_start) / (1 + ppm * 1e-6)
    shown = Hold().process(got.far.carrying(taken[:, None]))[:, 0]
    return (got.age - (np.arange(len(shown)) - shown))[got.healthy]


def raised(got):
    return {cause for cause in CAUSES if getattr(got, cause).any()}


@pytest.mark.parametrize("good", [(False, False), (True, False), (False, True)])
@pytest.mark.parametrize(("delay", "ppm"), [(2, 0), (317, 200), (1400, -200)])
def test_a_symmetric_link_gives_the_true_age_with_no_time(delay, ppm, good):
    given, far = echoing(delay, delay, 70_000, good, clock_error_us=123_456, ppm=ppm)
    got = given.received(MEASURING)
    assert got.healthy[17_000 + 2 * delay :].all() and not got.timed.any() and not raised(got)
    assert np.abs(age_errors(got, far, ppm)).max() <= 1.5
    assert got.round_trip[-1] / 2 - link.LATENCY_SAMPLES == pytest.approx(delay, abs=1.5)


def test_with_time_the_stamps_give_the_age_and_show_up_an_asymmetric_link():
    given, far = echoing(400, 450, good=(True, True))
    got = given.received(MEASURING)
    assert got.timed[-1] and not age_errors(got, far).any()
    got = echoing(400, 470, good=(True, True))[0].received(MEASURING)
    assert raised(got) == {"late"} and not got.healthy.any()
    assert got.one_way[-1] - link.LATENCY_SAMPLES == 470


@pytest.mark.parametrize("after", [900, 340, 100])
def test_no_wrong_age_is_trusted_while_both_ways_are_rerouted(after):
    given, far = echoing(rerouted(300, after), rerouted(300, after), 26_000)
    got = given.received(MEASURING)
    assert got.healthy[19_900] and got.healthy[-1] and "late" in raised(got)
    assert not age_errors(got, far).any()


def test_a_link_that_is_too_long_is_late_and_still_measured():
    got = echoing(1500, 1500)[0].received(MEASURING)
    assert raised(got) == {"late"} and not got.healthy.any()
    assert got.round_trip[-1] == 2 * (1500 + link.LATENCY_SAMPLES)
    longer = Settings.model_validate({"line": LINE, "pilot": {"longest_delay_ms": 1.5}})
    assert echoing(1500, 1500)[0].received(longer).healthy[-1]


def test_it_is_not_healthy_while_the_far_end_hears_nothing():
    got = echoing(rerouted(300, 1e6), 300)[0].received(MEASURING)
    assert got.healthy[20_000] and not got.healthy[21_000:].any()
    assert got.hears[-1] and got.round_trip[-1] == 0


def test_a_set_delay_still_needs_time_and_is_measured_all_the_same():
    got = echoing(600, 600)[0].received(SETTINGS)
    assert not got.healthy.any() and got.round_trip[-1] == 2 * (600 + link.LATENCY_SAMPLES)


def test_records_are_never_aligned_by_echo():
    assert configure(MEASURING).values["link"]["measures"]
    assert not configure(MEASURING, trusted_clock=True).values["link"]["measures"]


def test_the_cables_delay_is_set_for_a_board_alone():
    settings = Settings.model_validate({"line": LINE, "clock": {"pulse_time_us": -0.25}})
    assert configure(settings).values["clock"]["pulse_time"] == 999_999.75
    assert configure(settings, trusted_clock=True).values["clock"]["pulse_time"] == 0


def test_blocks_may_be_cut_anywhere():
    given = echoing(rerouted(300, 500), 300, good=(False, True))[0]
    cuts = np.sort(np.random.default_rng(5).integers(16_000, 24_000, 200))
    receiver = link.LinkReceiver(Design(), link.PAGE.words(Design(), link.configure(MEASURING, 1)))
    blocks = [
        receiver.process(given.symbol.cut(a, b - a), given.time[a:b], given.good[a:b])
        for a, b in zip([0, *cuts], [*cuts, 24_000], strict=True)
    ]
    for parts, expected in zip(zip(*blocks, strict=True), given.received(MEASURING), strict=True):
        if not isinstance(expected, Ticks):
            assert np.array_equal(np.concatenate(parts), expected)
