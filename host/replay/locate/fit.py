"""Finds the place at which a model's equations hold best, and how far the causes of error could move it."""

import math
from collections.abc import Callable

import numpy as np

from .belief import Floats, Guess
from .causes import Causes, Variant

Model = Callable[[Floats, Causes], Floats]
"""From a batch of places and of causes, to a row of mismatches each. They are zero for the true place and causes."""

NUDGE = 1e-4
"""Of the line, and of a cause's standard deviation: the step from which slopes are taken."""
MOST_STEPS = 6
SETTLED = 0.2
"""A step of less than this many standard deviations is the last."""
LONGEST_STEP = 0.5
LEAST_MISMATCH = 1e-5
"""Per unit: about the phasors' last bit."""


def fit(model: Model, variant: Variant, section: tuple[float, float], start: float) -> tuple[Guess, float]:
    """Weighted least squares, by Gauss and Newton. Gives the place, and the misfit as a chi-square per equation.

    The slope of the mismatches against each cause, times its standard deviation, gives their covariance. That weighs
    the equations, and gives the place's own standard deviation. The guess's weight is the likelihood of the phasors
    under this variant, so that variants can be compared.
    """
    sigma, mean = (np.concatenate([np.ravel(cause) for cause in causes]) for causes in (variant.sigma, variant.mean))
    parts = np.vstack([np.diag(sigma.real)[sigma.real != 0], 1j * np.diag(sigma.imag)[sigma.imag != 0]])
    nudges = np.vstack([np.zeros((2, len(sigma))), NUDGE * parts])
    moves = NUDGE * (np.arange(len(nudges)) == 1)
    edges = np.cumsum([np.size(cause) for cause in variant.sigma])[:-1]

    share, sizes = start, np.zeros(len(parts))
    for count in range(MOST_STEPS):
        columns = np.split(mean + sizes @ parts + nudges, edges, axis=1)
        batch = Causes(*(part.reshape(-1, *np.shape(like)) for part, like in zip(columns, variant.sigma, strict=True)))
        rows = model(share + moves, batch)
        slopes = (rows[1:] - rows[0]) / NUDGE
        by_place, by_causes = slopes[0], slopes[1:]
        covariance = by_causes.T @ by_causes + LEAST_MISMATCH**2 * np.eye(len(by_place))
        mismatch = rows[0] - sizes @ by_causes
        weighed, weighed_slope = np.linalg.solve(covariance, np.column_stack([mismatch, by_place])).T
        information = max(float(by_place @ weighed_slope), 1e-6)
        step = -float(by_place @ weighed) / information
        left = weighed + step * weighed_slope
        chi_square = float((mismatch + step * by_place) @ left)
        sizes, reached = -by_causes @ left, share + step
        # Far outside its section the model means nothing, and a guess there has no weight in it.
        share += float(np.clip(step, -LONGEST_STEP, LONGEST_STEP))
        if not section[0] - LONGEST_STEP < share < section[1] + LONGEST_STEP:
            break
        if count and step**2 * information < SETTLED**2:
            break

    spare = len(mismatch) - 1
    misfit = chi_square / max(spare, 1)
    log_weight = math.log(variant.chance)
    if spare:
        log_weight -= (chi_square + np.linalg.slogdet(covariance)[1] + math.log(information)) / 2
    return Guess(reached, math.sqrt(max(misfit, 1) / information), log_weight, section), misfit
