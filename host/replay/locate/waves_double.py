"""Location from the first front at each end."""

import itertools
import math

import numpy as np

from ....golden.settings import Settings
from ....golden.waves.words import SECOND_US
from .belief import Belief, Floats, Guess
from .waves_log import Capture, WaveLocation, greatest
from .waves_shape import (
    APART_US,
    BEHIND_RATIO,
    CLEAR_US,
    STAGES_US,
    Echoes,
    arrival_us,
    foot,
    is_sharp,
    outward_ratio,
    stages,
    step,
)

SPEED_DOUBT = 0.012
"""How far a mode's speed may be from the setting."""

CLOCK_DOUBT_US = 3
ECHO_LIKENESS = 0.8
AGREEING, OPPOSITE = 0.2, -0.4

ALIKE_US = 2
"""Fronts whose feet and whose steepest parts give times that differ by more are not of one shape."""
SAME_GAP_US = 8
NOTABLE = 0.2
"""Of the greatest front: a lesser one is a precursor, which the other end may not have heard."""

TIMING_SIGMA_US = 0.4
"""The two clocks, and the cables from the transformers."""
RISE_SIGMA = 0.4
"""Of a front's rise, from its foot to its steepest: how well the two ends' sensors agree on when it came."""
SPEED_SIGMA, MEASURED_SPEED_SIGMA = 0.004, 0.002
SAG_SIGMA = 0.0007
"""Of the line: a conductor is longer than its route, and not evenly so."""
BLUNDER = 0.005
"""The chance that a clock is wrong, or that the fronts are not of one event, though nothing shows it."""

LENGTH_SHARE = 0.5
"""A travel time that differs from the setting may mean a wrong speed or a wrong length. From currents alone, as real
locators record, this share is put down to the length, and the distance from the nearer end is stretched to suit."""


def _apart_us(first: float, second: float) -> float:
    return (first - second + SECOND_US / 2) % SECOND_US - SECOND_US / 2


def _distance_km(settings: Settings, apart_us: float, travel_us: float) -> float:
    """Sidhu's eq. 3.17."""
    return settings.line.length_km * (apart_us + travel_us) / (2 * travel_us)


def partner(local: Capture, remotes: list[Capture], settings: Settings) -> Capture | str:
    """The far end's capture of the same disturbance, or why there is none."""
    # Wider than the line, so that a precursor is not paired in place of a front that came too late.
    window_us = 2e6 * settings.line.travel_s + 1000
    near = greatest(remote for remote in remotes if abs(_apart_us(local.time_us, remote.time_us)) <= window_us)
    if not remotes:
        return "no wave front at the remote end"
    return near or "the two ends' fronts are much further apart than the line's travel time"


def _stages(main: Capture, logged: list[Capture]) -> list[Capture]:
    """Each front of the arc that launched `main`, in order."""
    earlier = [front for front in logged if APART_US <= main.count - front.count <= STAGES_US and front.has_head]
    return [*earlier, main, *stages(main)]


def _like_with_like(here: list[Capture], there: list[Capture]) -> tuple[Capture, Capture]:
    """The first notable fronts, unless another pairing lines up more of the two ends' fronts."""

    def notable(fronts: list[Capture]) -> list[Capture]:
        return [front for front in fronts if front.size >= NOTABLE * max(other.size for other in fronts)]

    def lined_up(pair: tuple[Capture, Capture]) -> int:
        gaps = [[front.count - own.count for front in end] for own, end in zip(pair, (here, there), strict=True)]
        return sum(abs(first - second) <= SAME_GAP_US for first, second in itertools.product(*gaps))

    return max(itertools.product(notable(here), notable(there)), key=lined_up)


def _agreement(local: Capture, remote: Capture) -> float:
    """The cosine of the angle between the two ends' incident fronts."""
    here, there = (step(capture, capture.incident) for capture in (local, remote))
    return float(here @ there / max(float(np.linalg.norm(here) * np.linalg.norm(there)), 1e-12))


def _objection(local: Capture, remote: Capture, apart_us: float, travel_us: float, doubted: list[bool]) -> str | None:
    """Why these fronts did not come from one place on the line."""
    doubt_us = CLOCK_DOUBT_US + SPEED_DOUBT * travel_us
    echo_us = travel_us - abs(apart_us)
    if echo_us < -doubt_us:
        return "the two ends' fronts are further apart than the line's travel time"
    for name, capture in (("local", local), ("remote", remote)):
        if not is_sharp(capture):
            return f"the {name} front is too slow to time"
        if capture.has_voltage and outward_ratio(capture) > BEHIND_RATIO:
            return f"the front came from behind the {name} relay"
    # No wave that passed through has times well inside the line. There, polarities that disagree mean only that each
    # end timed another aerial mode, or that the recorders' phases are in another order.
    if echo_us <= 4 * doubt_us and _agreement(local, remote) <= AGREEING:
        return "the two ends' polarities disagree, as for a wave that passed through"
    if echo_us <= doubt_us and doubted[int(apart_us > 0)]:
        return "the fronts are one travel time apart, as for a wave that passed through"
    return None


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
    main: Capture,
    logged: tuple[list[Capture], list[Capture]],
    settings: Settings,
    on_line: bool = False,
    closing: tuple[bool, bool] = (False, False),
) -> WaveLocation:
    """The distance from the difference of the two arrival times. Both cores' clocks must have been good.

    `main` is the fault's local capture, and `logged` all of each end's. `on_line` says that the relay has put the
    fault on the line, and `closing` which ends' breakers may have launched the front. Where an end also logged a clear
    echo, that measures the travel time of the very mode that was timed, and the set wave speed drops out.
    """
    far = partner(main, logged[1], settings)
    if isinstance(far, str):
        return WaveLocation(None, far)
    if not (main.has_head and far.has_head):
        return WaveLocation(None, "a log ends within its front")
    local, remote = pair = _like_with_like(_stages(main, logged[0]), _stages(far, logged[1]))
    travel_us, length_km = settings.line.travel_s * 1e6, settings.line.length_km
    wideband = local.has_voltage and remote.has_voltage

    here, there = (step(capture, capture.incident) for capture in pair)
    sign = 1 if _agreement(local, remote) > OPPOSITE else -1
    mode = here + sign * there
    apart_us = _apart_us(local.time_us + arrival_us(local, mode), remote.time_us + arrival_us(remote, sign * mode))
    near_foot, far_foot = map(foot, pair)
    unlike_us = _apart_us(local.time_us + near_foot.after_us, remote.time_us + far_foot.after_us) - apart_us
    # Without a voltage the incident wave cannot be told from what the station makes of it.
    by_feet = not wideband and abs(unlike_us) > ALIKE_US
    apart_us += unlike_us * by_feet
    doubted = [closes or not (on_line or wideband) for closes in closing]
    if objection := _objection(local, remote, apart_us, travel_us, doubted):
        return WaveLocation(None, objection)

    measured_us = _measured_travel_us(pair, mode, apart_us, travel_us)
    share = _distance_km(settings, apart_us, measured_us or travel_us) / length_km
    stretch = 0.0
    if measured_us:
        stretch = (share - (apart_us > 0)) * LENGTH_SHARE * (measured_us / travel_us - 1)
    share = float(np.clip(share + stretch * (not wideband), 0, 1))

    shape_us = RISE_SIGMA * math.hypot(near_foot.rise_us, far_foot.rise_us) * (0.5 if wideband else 1)
    timing_us = math.hypot(TIMING_SIGMA_US, shape_us, min(abs(unlike_us), 2 * ALIKE_US) / 2)
    speed = (share - 0.5) * (MEASURED_SPEED_SIGMA if measured_us else SPEED_SIGMA)
    belief = Belief.of([Guess(share, math.hypot(timing_us / (2 * travel_us), speed, stretch, SAG_SIGMA))])
    assert belief is not None
    reason = "the fronts' feet" if by_feet else "first fronts"
    reason += ", at the " + ("speed that an echo shows" if measured_us else "set wave speed")
    return WaveLocation(share * length_km, reason, belief.uncertainty * length_km, belief.doubted(BLUNDER))


def published_double(local: Capture, remotes: list[Capture], settings: Settings) -> WaveLocation:
    """The thesis's distance, D = (Ta - Tb + L / v) v / 2, from the whole microseconds of its spikes."""
    remote = partner(local, remotes, settings)
    if isinstance(remote, str):
        return WaveLocation(None, remote)
    if local.spike_us is None or remote.spike_us is None:
        return WaveLocation(None, "no opposed spikes of voltage and current at one end")
    apart_us, travel_us = _apart_us(local.spike_us, remote.spike_us), settings.line.travel_s * 1e6
    if abs(apart_us) >= travel_us:
        return WaveLocation(None, "the spikes are a travel time apart, or more")
    return WaveLocation(_distance_km(settings, apart_us, travel_us), "the thesis's double-ended steps")
