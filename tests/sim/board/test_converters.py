"""The models must object to what the converters would not bear, or the benches prove nothing."""

import pytest

from linerelay.sim.board.converters import Ad7381, Ad9240, TimingError


def ramp(time_ns):
    return [int(time_ns // 1000) - 8192 + channel for channel in range(6)]


@pytest.mark.parametrize(
    ("kind", "changes", "message"),
    [
        (Ad7381, [(0, 0, 1, 0), (100, 1, 1, 0), (200, 0, 1, 0)], "a conversion had"),
        (Ad7381, [(0, 0, 1, 0), (300, 1, 1, 0), (305, 0, 1, 0)], "cs_n stood at 1"),
        (Ad7381, [(0, 0, 1, 0), (20, 0, 0, 0), (25, 0, 1, 0)], "sclk stood at 0"),
        (Ad7381, [(0, 0, 1, 0), (20, 0, 0, 1)], "SDI was still"),
        (Ad9240, [(0, 1, 63), (40, 0, 63)], "clk stood at 1"),
        (Ad9240, [(0, 1, 62), (60, 1, 61)], "two buffers"),
    ],
)
def test_a_breach_of_the_timing_is_an_error(kind, changes, message):
    model = kind(ramp)
    for change in changes[:-1]:
        model.drive(*change)
    with pytest.raises(TimingError, match=message):
        model.drive(*changes[-1])


def test_the_ad9240_gives_straight_binary_three_clocks_late_and_noise_before_that():
    model = Ad9240(ramp)
    for sample in range(6):
        model.drive(1000 * sample - 500, 0, 63)
        model.drive(1000 * sample, 1, 0b111101)
    assert len({model.read(5020) for _ in range(9)}) > 1
    assert model.read(5050) == 2 + 1
