"""Location from the first front at each end."""

import math

import numpy as np

from ....golden.formats import Words
from ....golden.settings import Settings
from ....golden.waves.words import SECOND_US
from .waves_log import Capture, Floats, WaveLocation, captures, chosen
from .waves_shape import BEHIND_RATIO, CLEAR_US, Echoes, arrival_us, has_front, is_sharp, outward_ratio, step

SPEED_DOUBT = 0.012
"""How far a mode's speed may be from the setting."""

CLOCK_DOUBT_US = 3
ECHO_LIKENESS = 0.8
AGREEING, OPPOSITE = 0.2, -0.4

LENGTH_SHARE = 0.5
"""A travel time that differs from the setting may mean a wrong speed or a wrong length. From currents alone, as real
locators record, this share is put down to the length, and the distance from the nearer end is stretched to suit."""


def _apart_us(first: float, second: float) -> float:
    return (first - second + SECOND_US / 2) % SECOND_US - SECOND_US / 2


def _distance_km(settings: Settings, apart_us: float, travel_us: float) -> float:
    """Sidhu's eq. 3.17."""
    return settings.line.length_km * (apart_us + travel_us) / (2 * travel_us)


def _pair(
    local_fronts: Words, remote_fronts: Words, settings: Settings, near: int | None
) -> tuple[Capture, Capture] | str:
    """The two ends' captures of one disturbance, or why there are none."""
    local, remotes = chosen(local_fronts, settings, near), captures(remote_fronts, settings)
    if local is None or not remotes:
        return f"no wave front at the {'local' if local is None else 'remote'} end"
    # Wider than the line, so that a precursor is not paired in place of a front that came too late.
    window_us = 2e6 * settings.line.travel_s + 1000
    remotes = [remote for remote in remotes if abs(_apart_us(local.time_us, remote.time_us)) <= window_us]
    if not remotes:
        return "the two ends' fronts are much further apart than the line's travel time"
    return local, max(remotes, key=lambda remote: remote.size)


def _agreement(local: Capture, remote: Capture) -> float:
    """The cosine of the angle between the two ends' incident fronts."""
    here, there = (step(capture, capture.incident) for capture in (local, remote))
    return float(here @ there / max(float(np.linalg.norm(here) * np.linalg.norm(there)), 1e-12))


def _objection(local: Capture, remote: Capture, travel_us: float) -> str | None:
    """Why these fronts did not come from one place on the line."""
    doubt_us = CLOCK_DOUBT_US + SPEED_DOUBT * travel_us
    echo_us = travel_us - abs(_apart_us(local.time_us, remote.time_us))
    if echo_us < -doubt_us:
        return "the two ends' fronts are further apart than the line's travel time"
    for name, capture in (("local", local), ("remote", remote)):
        if not capture.has_head:
            return f"the {name} log ends within its front"
        if not is_sharp(capture):
            return f"the {name} front is too slow to time"
        if capture.has_voltage and outward_ratio(capture) > BEHIND_RATIO:
            return f"the front came from behind the {name} relay"
    agreement = _agreement(local, remote)
    if agreement > AGREEING:
        return None
    # No wave that passed through has such times. Each end may have timed a different aerial mode. Or one recorder is
    # wired the other way round, and then both ends still hear the nearer bus's reflection.
    if echo_us > 4 * doubt_us and (
        agreement > OPPOSITE or all(has_front(capture, echo_us, doubt_us) for capture in (local, remote))
    ):
        return None
    return "the two ends' polarities disagree, as for a wave that passed through"


def _measured_travel_us(pair: tuple[Capture, Capture], mode: Floats, apart_us: float, travel_us: float) -> float | None:
    """An end's echo takes the travel time, plus the time by which its front came later than the other end's."""
    nearer, farther = pair if apart_us < 0 else pair[::-1]
    close_in = bool(travel_us - abs(apart_us) < CLEAR_US)
    # The longer echo is blurred, and more so where the bus behind the fault reflects into it.
    tries = [(nearer, -abs(apart_us), 0), (farther, abs(apart_us), 3 if close_in else 1)]
    for capture, later_us, blur_us in tries[close_in:]:
        echo = Echoes(capture).lag_us(mode, travel_us + later_us, 2 + SPEED_DOUBT * travel_us)
        if echo and echo[1] >= ECHO_LIKENESS:
            excess_us = echo[0] - later_us - travel_us
            return travel_us + excess_us * math.cos(math.atan2(blur_us, excess_us)) ** 2
    return None


def locate_double(
    local_fronts: Words, remote_fronts: Words, settings: Settings, near: int | None = None
) -> WaveLocation:
    """The distance from the difference of the two arrival times. Both cores' clocks must have been good.

    Where an end also logged a clear echo, that measures the travel time of the very mode that was timed, and the set
    wave speed drops out.
    """
    pair = _pair(local_fronts, remote_fronts, settings, near)
    if isinstance(pair, str):
        return WaveLocation(None, pair)
    local, remote = pair
    travel_us = settings.line.travel_s * 1e6
    if objection := _objection(local, remote, travel_us):
        return WaveLocation(None, objection)

    here, there = (step(capture, capture.incident) for capture in pair)
    sign = 1 if _agreement(local, remote) > OPPOSITE else -1
    mode = here + sign * there
    apart_us = _apart_us(local.time_us + arrival_us(local, mode), remote.time_us + arrival_us(remote, sign * mode))
    measured_us = _measured_travel_us(pair, mode, apart_us, travel_us)
    km, length_km = _distance_km(settings, apart_us, measured_us or travel_us), settings.line.length_km
    if measured_us and not (local.has_voltage and remote.has_voltage):
        nearer_km = 0 if apart_us < 0 else length_km
        km += (km - nearer_km) * LENGTH_SHARE * (measured_us / travel_us - 1)
    reason = "first fronts, at the " + ("speed that an echo shows" if measured_us else "set wave speed")
    return WaveLocation(float(np.clip(km, 0, length_km)), reason)


def published_double(
    local_fronts: Words, remote_fronts: Words, settings: Settings, near: int | None = None
) -> WaveLocation:
    """The thesis's distance, D = (Ta - Tb + L / v) v / 2, from the whole microseconds of its spikes."""
    pair = _pair(local_fronts, remote_fronts, settings, near)
    if isinstance(pair, str):
        return WaveLocation(None, pair)
    here, there = (capture.spike_us for capture in pair)
    if here is None or there is None:
        return WaveLocation(None, "no opposed spikes of voltage and current at one end")
    apart_us, travel_us = _apart_us(here, there), settings.line.travel_s * 1e6
    if abs(apart_us) >= travel_us:
        return WaveLocation(None, "the spikes are a travel time apart, or more")
    return WaveLocation(_distance_km(settings, apart_us, travel_us), "the thesis's double-ended steps")
