"""The same faults, and a steady voltage, at other word lengths."""

from collections.abc import Iterable

from ....golden.formats import WORD_LENGTHS, Design, OwnElement
from ...replay import Result
from .cases import Case, outcome
from .result import WordLength
from .steady import Steady


def _largest(differences: Iterable[int | None]) -> int | None:
    return max((abs(value) for value in differences if value is not None), default=None)


def word_length(
    bits: int, steady: Steady, exact: list[tuple[Case, Result]], element: OwnElement | None = None
) -> WordLength:
    """Without its cost. `exact` has each case's result in floating point."""
    design, most = Design(bits, bits, bits, element=element), WORD_LENGTHS[-1]
    outcomes = [outcome(case.name, case.run(design), result) for case, result in exact]
    return WordLength(
        bits=bits,
        error_percent=steady.total_percent(design),
        converter_only_percent=steady.total_percent(Design(bits, rounds=False)),
        coefficients_only_percent=steady.total_percent(Design(most, bits, most)),
        phasors_only_percent=steady.total_percent(Design(most, most, bits)),
        agreeing=sum(one.agrees for one in outcomes),
        cases=len(outcomes),
        time_difference_us=_largest(one.time_difference_us for one in outcomes),
        distance_difference_m=_largest(one.distance_difference_m for one in outcomes),
        lut=None,
        dsp=None,
    )
