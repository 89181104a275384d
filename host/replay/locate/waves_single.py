"""Location from the echo of the first front, at one end."""

import math
from itertools import combinations_with_replacement

import numpy as np

from ....golden.settings import Settings
from .belief import ANYWHERE, SHARES, Belief, Guess
from .waves_double import MEASURED_SPEED_SIGMA, SAG_SIGMA, SPEED_SIGMA
from .waves_log import Capture, WaveLocation
from .waves_shape import BEHIND_RATIO, CLEAR_US, Echo, Echoes, head_start_us, is_sharp, outward_ratio, step

SHORTEST_ECHO_US = 4
FARTHEST = 0.99
"""Of the line. Beyond this, the echo cannot be told from the far bus's."""

UNHEARD = 10
"""The weight of the chance that no candidate is the fault's echo, beside each candidate's odds. Those were fitted with
an impedance estimate that leaves about a tenth of the line in doubt."""
LEAST_CHANCE = 0.75
"""That the best candidate is the fault's echo, for its distance to be given."""
SAME_PLACE = 0.015
"""Of the line: candidates this close together are one echo, which the line's modes have split."""
LAG_SIGMA_US = 0.7

FAR_LIKENESS = 0.9
BOUNCE_ODDS = 0.01
"""What is left of a candidate's odds where two earlier echoes explain it: the chance of such a coincidence."""


def _is_second_bounce(echo: Echo, echoes: list[Echo]) -> bool:
    """An echo is sent out and returned again. That comes after the sum of two lags, with the product of their gains.

    Currents alone cannot tell which side it came from, so a short line behind the relay rings like a fault ahead.
    """
    within_us = max(SAME_PLACE * echo.lag_us, LAG_SIGMA_US)
    return any(
        abs(first.lag_us + second.lag_us - echo.lag_us) < within_us and first.gain * second.gain > echo.gain / 2
        for first, second in combinations_with_replacement([one for one in echoes if one.gain > echo.gain], 2)
    )


def _evidence(echo: Echo, echoes: list[Echo]) -> float:
    """Log odds that this is the fault's echo. The weights are a rounded logistic fit to simulated faults.

    It should be shaped like the outgoing front, hold for later waves too, be no repeat of a stronger echo, and return
    no more than was sent.
    """
    earlier = [other.gain * other.likeness**2 for other in echoes if other.lag_us < echo.lag_us - CLEAR_US]
    repeat = min(max(earlier, default=0) / echo.gain, 3)
    return 10 * echo.likeness + 5 * echo.reach - 0.8 * repeat - 3 * max(math.log(echo.gain), 0) - 6


def _located(capture: Capture, echoes: Echoes, lag_us: float, settings: Settings) -> tuple[float, float, str]:
    """The share of the line, the doubt of the wave's speed, and how it was found.

    The echo and the far bus's reflection add up to two travel times, so together they need no wave speed.
    """
    travel_us = settings.line.travel_s * 1e6
    far_us = 2 * travel_us - lag_us
    if capture.has_voltage and min(far_us, abs(far_us - lag_us)) > 20:
        # It was not inverted by the fault. It matches the outgoing front only if the two buses reflect alike.
        far = echoes.lag_us(step(capture, capture.incident), far_us, 2 + 0.02 * travel_us, sign=-1)
        if far and far[1] >= FAR_LIKENESS:
            return lag_us / (lag_us + far[0]), MEASURED_SPEED_SIGMA, "the echo and the far bus's reflection"
    return (lag_us + head_start_us(capture)) / (2 * travel_us), SPEED_SIGMA, "the echo, at the set wave speed"


def locate_single(capture: Capture, settings: Settings, guide: Belief | None, closing: bool = False) -> WaveLocation:
    """The distance from the echo, where one candidate is clearly the best.

    `guide` is what the phasors say. It weighs the candidates, but enters neither the distance nor its belief. Without
    it, the waveform alone must decide. With `closing`, the front may be one that this end's breaker sent out.
    """
    if not capture.has_head or not is_sharp(capture):
        return WaveLocation(None, "the front is cut short, or too slow to time")
    if capture.has_voltage and not closing and outward_ratio(capture) > BEHIND_RATIO:
        return WaveLocation(None, "the front came from behind the relay")
    if guide is None and not capture.has_voltage:
        return WaveLocation(None, "currents alone cannot tell the echo without an impedance estimate")

    echoes, there_and_back_us = Echoes(capture), 2e6 * settings.line.travel_s
    candidates = echoes.candidates(SHORTEST_ECHO_US)
    shares = np.array([echo.lag_us for echo in candidates]) / there_and_back_us
    odds = np.exp([_evidence(echo, candidates) for echo in candidates])
    odds[[_is_second_bounce(echo, candidates) for echo in candidates]] *= BOUNCE_ODDS
    prior = ANYWHERE if guide is None else guide.chances
    chances = odds * np.interp(shares, SHARES, prior)
    total = chances.sum() + UNHEARD * prior @ ANYWHERE
    if not chances.sum() > total / 2:
        return WaveLocation(None, "no clear echo")
    best = int(chances.argmax())
    # Behind the far bus, waves ring between it and an outside fault. Only an impedance estimate rules that out.
    if shares[best] > FARTHEST or (guide is None and (odds[shares > FARTHEST] > 1).any()):
        return WaveLocation(None, "the echo may be from the far bus, or beyond")
    if chances[np.abs(shares - shares[best]) <= SAME_PLACE].sum() < LEAST_CHANCE * total:
        return WaveLocation(None, "several echoes are likely")

    shares[best], speed_sigma, reason = _located(capture, echoes, candidates[best].lag_us, settings)
    sigmas = np.hypot(math.hypot(LAG_SIGMA_US / there_and_back_us, SAG_SIGMA), speed_sigma * shares)
    guesses = [Guess(*guess) for guess in zip(shares, sigmas, np.log(odds), strict=True)]
    own, every = Belief.of([guesses[best]]), Belief.of(guesses)
    assert own is not None and every is not None
    unheard, length_km = UNHEARD / (UNHEARD + odds.sum()), settings.line.length_km
    belief = Belief(own.share, (1 - unheard) * every.chances + unheard * ANYWHERE)
    return WaveLocation(float(shares[best]) * length_km, reason, own.uncertainty * length_km, belief)


def published_single(capture: Capture, settings: Settings) -> WaveLocation:
    """The thesis's distance, D = T v / 2, from the core's timer."""
    if capture.timer_us is None:
        return WaveLocation(None, "the timer did not stop within the line")
    return WaveLocation(capture.timer_us * settings.line.wave_speed_km_s / 2e6, "the thesis's single-ended steps")
