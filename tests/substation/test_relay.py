"""The whole relay behind a network that does its worst: no trip, and a fault afterwards is still cleared."""

import numpy as np
import pytest

import linerelay
from linerelay import Design
from linerelay.golden.core import Core
from linerelay.golden.decimator import TICK_S
from linerelay.golden.substation.page import configure, configure_core
from linerelay.golden.substation.station import Station
from linerelay.sim.substation.relay import StationRelay
from tests.substation import cases

BEGINS_US, ENDS_US, FAULT_US = 100_000, 180_000, 300_000
PROFILES = [(4000, 1), (4800, 2), (14400, 6), (12800, 8)]


def respond(frames, length, settings):
    design = Design()
    station = Station(design, configure(design, settings, cases.NAME))
    frames = sorted(frames, key=lambda pair: pair[0])
    relay = StationRelay(Core(design, configure_core(settings, 0)), design, settings, station=station, frames=frames)
    return relay.process(np.empty((length, 0)))


def unfit(random, frame):
    """What no subscriber may take for good samples: cut short, oversize, simulated, or bytes at random."""
    cut = int(random.integers(len(frame)))
    kinds = frame[:cut], frame + bytes(1524), frame[:22] + b"\x80" + frame[23:], frame[: cut % 44] + random.bytes(300)
    return kinds[random.integers(4)]


def network(kind, random, rate_hz, asdus):
    def stream(fault_s=FAULT_US / 1e6, first=rate_hz - 24 * 20, **change):
        return cases.stream(FAULT_US + 30_000, rate_hz, asdus, first, fault_s, lambda n: change)

    def during(frames):
        return [(at, frame) for at, frame in frames if BEGINS_US <= at < ENDS_US]

    whole, share = stream(), random.choice([0.02, 0.1, 0.5])
    middle, rest = during(whole), [pair for pair in whole if not BEGINS_US <= pair[0] < ENDS_US]
    match kind:
        case "lost":
            return rest + [pair for pair in middle if random.random() > share]
        case "cut":
            return rest + middle[random.integers(2, len(middle)) :]
        case "doubled and reordered":
            lates = random.integers(3000, size=(len(middle), 2)) * (random.random((len(middle), 2)) < [share, 1])
            return rest + [(at + int(late), f) for (at, f), two in zip(middle, lates, strict=True) for late in two]
        case "bad quality":
            return rest + during(stream(0.11, quality=int(random.integers(1, 4))))
        case "wrong confRev":
            return rest + during(stream(0.11, revision=7))
        case "count jumps":
            jumped = stream(first=int(random.integers(rate_hz)))
            return whole[: len(rest) // 4] + during(stream(synch=0)) + [pair for pair in jumped if pair[0] >= ENDS_US]
        case "malformed":
            return whole + [(at - 1, unfit(random, frame)) for at, frame in during(stream(0.11)) for _ in range(3)]
    assert kind == "fuzzed"
    return whole + [(at, cases.mutated(frame, random)) for at, frame in middle for _ in range(3)]


KINDS = ["lost", "cut", "doubled and reordered", "bad quality", "wrong confRev", "count jumps", "malformed", "fuzzed"]


def assert_secure_and_then_dependable(kind, seed):
    rate_hz, asdus = PROFILES[seed % len(PROFILES)]
    frames = network(kind, np.random.default_rng(seed), rate_hz, asdus)
    response = respond(frames, FAULT_US + 25_000, cases.settings(rate_hz))
    assert not response.trip[:FAULT_US].any(), (kind, seed)
    assert response.healthy[FAULT_US - 1] and response.trip[-1], (kind, seed)
    if kind in ("bad quality", "wrong confRev"):
        assert not response.healthy[BEGINS_US + 1000 : ENDS_US].any()


@pytest.mark.parametrize("kind", KINDS)
def test_no_trouble_trips_and_the_stream_is_taken_up_again(kind):
    assert_secure_and_then_dependable(kind, KINDS.index(kind))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
def test_nor_with_many_seeds(kind):
    for seed in range(100, 112):
        assert_secure_and_then_dependable(kind, seed)


def test_one_wrong_sample_that_is_marked_good_trips_nothing():
    """It is a bolted fault's crest, and is drawn out over hundreds of the core's samples."""
    frames, faulted = cases.stream(400_000), cases.stream(400_000, fault_s=0)
    for n in range(400, 1600, 305):
        frames[n] = faulted[n]
    assert not respond(frames, 400_000, cases.settings()).trip.any()


@pytest.mark.parametrize(("rate_hz", "span_us"), [(4000, 625), (14400, 174)])
def test_a_boards_elements_know_how_long_one_sample_lasts(rate_hz, span_us):
    values = configure_core(cases.settings(rate_hz), 0).values
    spans_us = [values[name]["wild"] * TICK_S * 1e6 for name in ("fast_zone", "current_differential")]
    assert spans_us == pytest.approx([span_us] * 2, abs=TICK_S * 1e6)


def test_a_fault_just_after_an_outage_trips_once_the_samples_are_trusted_again():
    whole = cases.stream(200_000, fault_s=0.13)
    trips_us = np.flatnonzero(respond(whole[:400] + whole[402:], 200_000, cases.settings()).trip)
    assert 160_500 <= trips_us[0] < 160_500 + 20_000


def test_a_transfer_trip_needs_no_samples():
    frames = [(500, cases.goose(cases.TRANSFER, 1, cases.FALSE, cases.TRUE))]
    assert respond(frames, 1000, cases.settings(goose=cases.SUBSCRIPTIONS)).trip.argmax() == 502


def test_the_breakers_position_reaches_the_core(tmp_path):
    position = cases.goose(cases.BREAKER, 1, cases.SHUT, cases.GOOD, cases.OPENED, cases.GOOD, cases.SHUT)
    capture = cases.capture(tmp_path / "a.pcap", [*cases.stream(70_000), (9000, position)])
    result = linerelay.replay(capture, cases.settings(goose=cases.SUBSCRIPTIONS), engine="fixed")
    assert [event for event in result.events if event.name.startswith("breaker")] == [(0.009002, "breaker_open_b")]


def two_ends(tmp_path, fault_s, far=lambda n: {}, lost=range(0)):
    """The line carries its load through, and then takes a fault that both ends feed, from like sources."""
    local = cases.stream(200_000, fault_s=fault_s)
    times_s = np.arange(800) / 4000
    line, turn = complex(*cases.LINE["z1_ohm"]), np.exp(1j * (100 * np.pi * times_s[:, None] - np.arange(3) * 2.0944))
    half = 0.5j * cases.settings().line.b1_siemens
    near_volts = 326_600 - 0.5 * line * 816.5
    through = 816.5 - half * near_volts
    far_volts = near_volts - line * through
    far_amps, on = half * far_volts - through, times_s[:, None] >= fault_s
    fed = (far_volts + 0.5 * line * far_amps) / (1.2 * line)
    since = (times_s[:, None] - min(fault_s, 1)).clip(0)
    offset = ((far_amps - fed) * turn[on.argmax()]).real * np.exp(-10 * np.pi * since) * on
    volts, amps = np.where(on, 0.7 * line * fed, far_volts), np.where(on, fed, far_amps)
    rows = np.hstack([(volts * turn).real, (amps * turn).real + offset])
    # The far capture begins later, and its computer's clock is 0.2 s out.
    remote = [
        (250 * n + 200_000, cases.sampled(cases.asdu(n, rows[n], **far(n)))) for n in range(9, 800) if n not in lost
    ]
    settings = cases.settings().model_dump(exclude_unset=True) | {"zones": {"zone1_percent": 0}}
    files = [cases.capture(tmp_path / f"{end}.pcap", frames) for end, frames in enumerate((local, remote))]
    return linerelay.replay(files[0], linerelay.Settings(**settings), remote=files[1], engine="fixed")


def test_synchronised_streams_run_the_differentials(tmp_path):
    result = two_ends(tmp_path, 0.15)
    assert "differential" in result.element and 0.15 < result.trip_time_s < 0.175


@pytest.mark.parametrize("synchronised_for", [0, 400])
def test_a_stream_that_is_not_synchronised_does_not(tmp_path, synchronised_for):
    assert not two_ends(tmp_path, 0.15, lambda n: {"synch": 2 * (n < synchronised_for)}).trip


@pytest.mark.parametrize("lost", [range(400, 402), range(410, 500)])
def test_an_outage_at_the_far_end_trips_nothing(tmp_path, lost):
    assert not two_ends(tmp_path, np.inf, lost=lost).trip


def test_an_outage_is_not_blamed_on_a_channel(tmp_path):
    whole = cases.stream(200_000)
    result = linerelay.replay(
        cases.capture(tmp_path / "a", whole[:300] + whole[500:]), cases.settings(), engine="fixed"
    )
    assert ["outage 1" in text for text in result.warnings if "travelling" not in text] == [True]
