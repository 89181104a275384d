"""A guess at the voltages and the currents among six channels whose names and units say nothing."""

from collections.abc import Sequence

import numpy as np

from ....golden.settings import CHANNELS
from ....golden.settings.inputs import Channels
from ..comtrade import Record
from .source import Source
from .survey import survey
from .units import unit_of

_LEAST_RISE = 1.3
"""Of a set's first amplitude. A fault raises a current by more, and a voltage seldom."""


def guess_channels(record: Record, runs: Sequence[range], frequency_hz: float) -> Channels | None:
    """Under load each set's phases are of one size. Within a set they are taken in the file's order."""
    if len(record.analog) != len(CHANNELS) or any(unit_of(channel).quantity for channel in record.analog):
        return None
    looked = survey(Source.of(record, record.analog), runs)
    phasors = looked.phasors(looked.traces[0].time_us[0], frequency_hz) if looked.traces else None
    if phasors is None:
        return None
    levels = np.abs(phasors)
    small, large = np.sort(levels.argsort().reshape(2, 3))
    # Amperes may be the larger numbers, beside kilovolts.
    small_rise, large_rise = (looked.swing[set_].max() / (levels[set_].max() or 1e-30) for set_ in (small, large))
    order = [*small, *large] if large_rise > max(small_rise, _LEAST_RISE) else [*large, *small]
    return Channels(**{key: int(n) + 1 for key, n in zip(CHANNELS, order, strict=True)})
