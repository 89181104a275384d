"""What the subscriber must do, by values worked out here. `test_twins` holds the gateware to the same bits."""

import numpy as np
import pytest

from linerelay import Design
from linerelay.golden.substation.remote import CLOSED, OPEN, UNKNOWN
from linerelay.golden.substation.station import Station
from tests.substation import cases
from tests.substation.cases import BETWEEN, BREAKER, FALSE, FAULTY, GOOD, INVALID, OPENED, SHUT, TESTING, TRANSFER, TRUE

PROFILES = [(4000, 1), (4800, 1), (4800, 2), (12800, 8), (14400, 6), (15360, 8)]
SCALES = np.repeat([cases.settings().full_scale_volts, cases.settings().full_scale_amps], 3) / 2**13
RECOVERY_US = 60_000


def run(frames, length, **settings):
    station = Station(Design(), cases.loaded(**settings))
    received = station.subscribe(sorted(frames, key=lambda pair: pair[0]), length)
    return received, {name: count for name, count in station.counts().items() if count}


def error(received, rate_hz, delay_us=0):
    """The worst after the first millisecond, as a share of the voltage's peak. The output lags by a period."""
    times_s = (np.arange(len(received.codes)) - 1 - delay_us) / 1e6 - 1 / rate_hz
    return np.abs(received.codes * SCALES - cases.waveforms(times_s))[1000 + delay_us :, :3].max() / 326_600


@pytest.mark.parametrize(("rate_hz", "asdus"), PROFILES)
def test_a_stream_comes_out_one_period_late_through_the_wrap_of_its_count(rate_hz, asdus):
    received, counts = run(cases.stream(80_000, rate_hz, asdus, first=rate_hz - 48), 78_000, rate_hz=rate_hz)
    # A chord lies within an eighth of its angle squared of the arc. Two roundings add a code.
    assert error(received, rate_hz) < (100 * np.pi / rate_hz) ** 2 / 8 + 4 / 2**13
    assert not counts and np.flatnonzero(received.hold)[-1] == pytest.approx(RECOVERY_US, abs=2)


def test_no_output_depends_on_a_later_frame():
    calm, faulted = (run(cases.stream(9000, fault_s=at), 9000)[0].codes for at in (np.inf, 0.0049))
    assert np.flatnonzero((calm != faulted).any(axis=1))[0] in (5002, 5003)


def test_one_lost_sample_is_bridged_and_two_are_an_outage():
    whole = cases.stream(200_000)
    received, counts = run(whole[:300] + whole[301:], 200_000)
    assert counts == {"lost": 1} and not received.hold[RECOVERY_US + 2 :].any()
    assert error(received, 4000) < 1.2 * (100 * np.pi / 4000) ** 2
    received, counts = run(whole[:300] + whole[302:], 200_000)
    held = np.flatnonzero(received.hold[RECOVERY_US + 2 :]) + RECOVERY_US + 2
    assert counts == {"lost": 2, "outage": 1} and (held[0], held[-1]) == pytest.approx((75_500, 135_500), abs=2)


def test_second_copies_change_nothing():
    whole = cases.stream(20_000)
    received, counts = run(whole + [(at + 625, frame + b"\0\1\xb0\x70\x88\xfb") for at, frame in whole[:70]], 20_000)
    assert counts == {"duplicate": 70} and np.array_equal(received.codes, run(whole, 20_000)[0].codes)


def test_a_wait_puts_reordered_frames_back_in_order():
    whole = cases.stream(20_000)
    swapped = [(at + 400 * (n % 10 == 5), frame) for n, (at, frame) in enumerate(whole)]
    received, counts = run(swapped, 20_000, wait_us=500)
    assert counts == {"reordered": 8} and error(received, 4000, 500) < 0.0013
    assert run(swapped, 20_000)[1] == {"late": 8, "lost": 8}


@pytest.mark.parametrize(
    ("change", "counted"),
    [
        *(({"quality": bits}, "bad_quality") for bits in (1, 2, 3, 0x400, 0x800, 0x1000)),
        ({"revision": 2}, "wrong_conf_rev"),
        ({"name": b"MU02"}, "other_stream"),
    ],
)
def test_unfit_samples_never_reach_the_core(change, counted):
    frames = cases.stream(80_000, fault_s=0.07, each=lambda n: change if n >= 280 else {})
    received, counts = run(frames, 80_000)
    assert counts == {counted: 40, "lost": 2, "outage": 1} and received.hold[70_502:].all()
    assert np.abs(received.codes[:, 3:] * SCALES[3:]).max() < 850


def test_a_derived_or_bad_neutral_is_no_defect():
    assert not run(cases.stream(5000, each=lambda n: {"quality": [0x2000, 0, 0, 1, 0, 0, 0, 1]}), 5000)[1]


@pytest.mark.parametrize("simulated", [False, True])
def test_only_frames_whose_simulation_bit_is_as_set_are_taken(simulated):
    theirs = cases.stream(5000, fault_s=0, simulated=not simulated)
    received, counts = run(theirs + cases.stream(5000, simulated=simulated), 5000, simulated=simulated)
    assert counts == {"simulated": 20} and error(received, 4000) < 0.0013


def test_the_pulse_marks_the_count_and_a_loss_of_sync_spoils_it():
    received, counts = run(cases.stream(9000, first=3990, each=lambda n: {"synch": 2 * (n < 20)}), 9000)
    # Count 0 is the eleventh sample, and stands whole at the output a period after it came.
    assert np.flatnonzero(received.pulse).tolist() == [2751, 5001, 5002] and counts == {"sync_lost": 1}


def values(frames, *times_us):
    return run(frames, max(times_us) + 1)[0].values[list(times_us)].tolist()


def test_a_position_stands_for_its_lifetime_and_no_longer():
    frames = [(100, cases.goose(BREAKER, 1, SHUT, GOOD, OPENED, GOOD, BETWEEN, GOOD, lifetime_ms=5))]
    known = [CLOSED, OPEN, UNKNOWN, UNKNOWN]
    assert values(frames, 100, 101, 5100, 6101) == [[UNKNOWN] * 4, known, known, [UNKNOWN] * 4]


def test_a_bad_position_or_quality_is_unknown():
    frames = [(0, cases.goose(BREAKER, 1, FAULTY, GOOD, SHUT, INVALID, cases.tlv(0xA2, SHUT, TESTING)))]
    assert values(frames, 5) == [[UNKNOWN] * 4]


@pytest.mark.parametrize(
    "how", [{"test": True}, {"simulated": True}, {"revision": 2}, {"uncommissioned": True}], ids=str
)
def test_an_unfit_transfer_trip_is_not_taken(how):
    frames = [
        (0, cases.goose(TRANSFER, 1, FALSE, TRUE, GOOD, **how)),
        (10, cases.goose(TRANSFER, 1, FALSE, TRUE, GOOD)),
    ]
    assert [row[3] for row in values(frames, 5, 15)] == [UNKNOWN, CLOSED]


def test_a_transfer_trip_is_off_unless_set():
    received, counts = run([(0, cases.goose(TRANSFER, 1, TRUE, TRUE))], 10, goose={})
    assert not received.values.any() and counts == {"other_stream": 1}


def test_a_stale_message_is_dropped_and_a_restarted_publisher_followed():
    old, new = (cases.goose(TRANSFER, state, FALSE, value, lifetime_ms=2) for state, value in ((1, TRUE), (9, FALSE)))
    assert [row[3] for row in values([(0, new), (10, old), (4000, old)], 20, 4010)] == [OPEN, CLOSED]
