"""From the converters' pins to the trip pin, on two relays that talk through their link pins."""

import numpy as np
import pytest

from linerelay.golden.board.framing import frame
from linerelay.golden.board.line_code import CROSSING_US
from linerelay.golden.board.pins import character
from linerelay.golden.board.protocol import BAUD, Command, Status, request, write_records
from linerelay.hdl.board.shell import CLOCK_MHZ
from linerelay.sim.toolchain import to_verilog
from tests import double
from tests.hdl.board.pair import ADCS, DETECTOR_NS, End, Pair, run_pair, when_taken

THRESHOLD = 6000
LOAD = request(1, Command.LOAD, write_records(double.image(THRESHOLD)))
FAULT_US = 172
PULSE_US = 130.4
BUTTON_US = 200
LENGTH_US = 215


@pytest.fixture(scope="module")
def ends():
    """The first has a fault. The second has no settings until they come by its serial port."""
    codes = np.random.default_rng(1).integers(-8192, 8192, (2, LENGTH_US, 6))
    codes[:, :, 3] = np.minimum(codes[:, :, 3], THRESHOLD)
    codes[0, FAULT_US, 3] = codes[1, 20:60, 3] = THRESHOLD + 1
    return End(codes[0], PULSE_US, BUTTON_US - 4), End(codes[1], PULSE_US, BUTTON_US, (2.0, frame(LOAD)))


@pytest.fixture(scope="module")
def seen(ends, tmp_path_factory):
    pair = Pair(double.MAP_ID, [double.image(THRESHOLD), ()])
    return run_pair(to_verilog(double.Double()), pair, ends, tmp_path_factory.mktemp("pair"))


@pytest.mark.parametrize("index", [0, 1], ids=ADCS)
def test_every_sample_reaches_the_wave_detector_within_5_us(ends, seen, index):
    taken_ns = when_taken(ends[index], seen[index])
    assert len(taken_ns) > 100
    np.testing.assert_allclose(np.diff(taken_ns), 1000, atol=0.2)
    latency_ns = np.array([time_ns for time_ns, _ in seen[index].samples]) + DETECTOR_NS - taken_ns
    assert latency_ns.max() < 5000


@pytest.mark.parametrize("index", [0, 1], ids=ADCS)
def test_the_pulse_comes_with_the_sample_that_was_taken_next(ends, seen, index):
    taken_ns = when_taken(ends[index], seen[index])
    ((time_ns, age),) = [
        (time, word >> 85 & 255)
        for time, (_, word) in zip(taken_ns, seen[index].samples, strict=True)
        if word >> 84 & 1
    ]
    assert time_ns - 10 - age / 256 * 1000 == pytest.approx(PULSE_US * 1000, abs=500 / CLOCK_MHZ + 4)


@pytest.mark.parametrize("index", [0, 1], ids=ADCS)
def test_every_symbol_crosses_within_a_sample_of_its_usual_time(seen, index):
    heard = [(time_ns, word >> 94 & 511) for time_ns, word in seen[index].samples if word >> 93 & 1]
    sent = [(time_ns, word >> 4) for time_ns, word in seen[1 - index].results if word & 8]
    # The second board hears nothing until it has its settings, so both lists begin with a frame.
    heard = heard[next(place for place, (_, symbol) in enumerate(heard) if symbol >> 8) :]
    first = max(place for place, (time_ns, symbol) in enumerate(sent) if symbol >> 8 and time_ns < heard[0][0])
    sent = sent[first:][: len(heard)]
    assert len(heard) > 60
    assert [symbol for _, symbol in heard] == [symbol for _, symbol in sent]
    crossings_ns = [arrived - left for (arrived, _), (left, _) in zip(heard, sent, strict=True)]
    assert all(abs(each - 1000 * CROSSING_US) < 1100 for each in crossings_ns)


def test_a_fault_trips_its_own_pin_and_then_the_far_one_until_the_buttons_are_pressed(seen):
    (near_ns, near), (far_ns, far) = seen[0].trip[0], seen[1].trip[0]
    assert near == far == 1
    assert 1000 < near_ns - FAULT_US * 1000 < 3000
    assert 900 < far_ns - near_ns < 1000 * (CROSSING_US + 1.5)
    for end in seen:
        assert min(time_ns for time_ns, level in end.trip if not level) > (BUTTON_US - 4) * 1000
        assert {lights & 0b1101 for _, lights in end.lights} - {0} == {0b0001, 0b0101}


def test_without_settings_nothing_happens_until_they_come_at_the_true_baud_rate(seen):
    loaded_ns = 2000 + len(frame(LOAD)) * 10e9 / BAUD
    assert loaded_ns - 500 < seen[1].samples[0][0] < loaded_ns + 2000
    times_ns, levels = np.array(seen[1].serial_tx).T
    reply = frame(LOAD[:2] + int(Status.IN_SERVICE).to_bytes(2, "little"))
    wanted = [level for byte in reply for level in character(byte, 8)]
    middles_ns = times_ns[0] + (np.arange(len(wanted)) + 0.5) * 1e9 / BAUD
    assert levels[np.searchsorted(times_ns, middles_ns) - 1].tolist() == wanted
