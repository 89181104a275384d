"""Location from the echo of the first front, at one end."""

import math

from ....golden.formats import Words
from ....golden.settings import Settings
from .waves_log import Capture, WaveLocation, chosen
from .waves_shape import BEHIND_RATIO, CLEAR_US, Echo, Echoes, head_start_us, is_sharp, outward_ratio, step

SHORTEST_ECHO_US = 4
FARTHEST = 0.99
"""Of the line. Beyond this, the echo cannot be told from the far bus's."""

IMPEDANCE_DOUBT = 0.05
"""Of the line: the impedance estimate's standard error, where none is given."""

LEAST_DOUBT = 0.015
LEAST_ODDS = 1.5
LEAST_LEAD = 1.5
UNGUIDED_COST = 3
"""Natural logarithms: of the best echo's odds, of its lead over the next, and of the lack of an impedance estimate."""

FAR_LIKENESS = 0.9


def _evidence(echo: Echo, echoes: list[Echo]) -> float:
    """Log odds that this is the fault's echo. The weights are a rounded logistic fit to simulated faults.

    It should be shaped like the outgoing front, hold for later waves too, be no repeat of a stronger echo, and return
    no more than was sent.
    """
    earlier = [other.gain * other.likeness**2 for other in echoes if other.lag_us < echo.lag_us - CLEAR_US]
    repeat = min(max(earlier, default=0) / echo.gain, 3)
    return 10 * echo.likeness + 5 * echo.reach - 0.8 * repeat - 3 * max(math.log(echo.gain), 0) - 6


def _surprise(errors: float) -> float:
    """Minus the log likelihood of so many standard errors, by Student's t, since impedance estimates have outliers."""
    return 5 * math.log1p(errors**2 / 9)


def _located(capture: Capture, echoes: Echoes, lag_us: float, settings: Settings) -> WaveLocation:
    """The echo and the far bus's reflection add up to two travel times, so together they need no wave speed."""
    line, travel_us = settings.line, settings.line.travel_s * 1e6
    far_us = 2 * travel_us - lag_us
    if capture.has_voltage and min(far_us, abs(far_us - lag_us)) > 20:
        # It was not inverted by the fault. It matches the outgoing front only if the two buses reflect alike.
        far = echoes.lag_us(step(capture, capture.incident), far_us, 2 + 0.02 * travel_us, sign=-1)
        if far and far[1] >= FAR_LIKENESS:
            return WaveLocation(
                float(line.length_km * lag_us / (lag_us + far[0])), "the echo and the far bus's reflection"
            )
    km = (lag_us + head_start_us(capture)) * line.wave_speed_km_s / 2e6
    return WaveLocation(float(km), "the echo, at the set wave speed")


def locate_single(
    fronts: Words,
    settings: Settings,
    impedance_km: float | None,
    near: int | None = None,
    uncertainty_km: float | None = None,
) -> WaveLocation:
    """The distance from the echo, where one candidate is clearly the best.

    `impedance_km` is a one-ended impedance estimate, and `uncertainty_km` its standard error. They weigh the candidates
    but do not enter the result. Without an estimate, the waveform alone must decide, and the bars are higher.
    """
    capture = chosen(fronts, settings, near)
    if capture is None:
        return WaveLocation(None, "no wave front")
    if not capture.has_head or not is_sharp(capture):
        return WaveLocation(None, "the front is cut short, or too slow to time")
    if capture.has_voltage and outward_ratio(capture) > BEHIND_RATIO:
        return WaveLocation(None, "the front came from behind the relay")
    if impedance_km is None and not capture.has_voltage:
        return WaveLocation(None, "currents alone cannot tell the echo without an impedance estimate")

    length_km, km_us = settings.line.length_km, settings.line.wave_speed_km_s / 2e6
    doubt_km = IMPEDANCE_DOUBT * length_km if uncertainty_km is None else max(uncertainty_km, LEAST_DOUBT * length_km)
    echoes = Echoes(capture)

    candidates = echoes.candidates(SHORTEST_ECHO_US)

    def odds(echo: Echo) -> float:
        if impedance_km is None:
            return _evidence(echo, candidates) - UNGUIDED_COST
        return _evidence(echo, candidates) - _surprise((echo.lag_us * km_us - impedance_km) / doubt_km)

    ranked = sorted(candidates, key=odds, reverse=True)
    if not ranked or odds(ranked[0]) < LEAST_ODDS:
        return WaveLocation(None, "no clear echo")
    best = ranked[0]
    # Behind the far bus, waves ring between it and an outside fault. Only an impedance estimate rules that out.
    suspects = [best] if impedance_km is not None else [echo for echo in ranked if odds(echo) > -UNGUIDED_COST]
    if any(echo.lag_us * km_us > FARTHEST * length_km for echo in suspects):
        return WaveLocation(None, "the echo may be from the far bus, or beyond")
    rivals = [echo for echo in ranked if abs(echo.lag_us - best.lag_us) * km_us > 0.015 * length_km]
    if rivals and odds(best) - odds(rivals[0]) < LEAST_LEAD:
        places = sorted(echo.lag_us * km_us for echo in (best, rivals[0]))
        return WaveLocation(None, f"echoes from {places[0]:.1f} and {places[1]:.1f} km are both likely")
    return _located(capture, echoes, best.lag_us, settings)


def published_single(fronts: Words, settings: Settings, near: int | None = None) -> WaveLocation:
    """The thesis's distance, D = T v / 2, from the core's timer."""
    capture = chosen(fronts, settings, near)
    if capture is None or capture.timer_us is None:
        return WaveLocation(None, "no wave front" if capture is None else "the timer did not stop within the line")
    return WaveLocation(capture.timer_us * settings.line.wave_speed_km_s / 2e6, "the thesis's single-ended steps")
