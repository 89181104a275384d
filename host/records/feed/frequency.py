"""Which power frequency a record holds."""

import math

import numpy as np

from .survey import Survey

SURE = 0.15
"""Of what the other frequency leaves unexplained. A fault or a resonance does not pass for a grid at this."""


def power_frequency(looked: Survey, misfit_share: float = 0.6) -> float | None:
    """50 or 60, if the first three channels plainly hold that one over their first 100 ms or so."""
    if not looked.traces:
        return None
    trace = looked.traces[0]
    early = trace.time_us < trace.time_us[0] + 1e5
    time_s, values = trace.time_us[early] / 1e6, np.nan_to_num(trace.values[:3, early].T).astype(float)
    if time_s[-1] - time_s[0] < 0.03 or not values.var(axis=0).sum():
        return None
    misfit = {}
    for hz in (50.0, 60.0):
        basis = np.column_stack([np.cos(math.tau * hz * time_s), np.sin(math.tau * hz * time_s), np.ones(len(time_s))])
        misfit[hz] = (values - basis @ np.linalg.lstsq(basis, values)[0]).var(axis=0).sum()
    best, other = sorted(misfit, key=misfit.__getitem__)
    return best if misfit[best] < misfit_share * misfit[other] else None
