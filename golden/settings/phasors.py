"""How phasors are estimated."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from .table import Table

ROW_TAPS = 48

Row = Annotated[tuple[float, ...], Field(min_length=1, max_length=ROW_TAPS - 1)]
GatewareEstimator = Literal["dft", "half_cycle_dft", "cosine_quarter_cycle", "cosine_one_sample", "modwt", "rows"]
ModelEstimator = Literal["recursive_dft", "mdft", "dwt", "mdwt"]
ESTIMATORS: tuple[str, ...] = tuple(
    name for name in get_args(GatewareEstimator) + get_args(ModelEstimator) if name != "rows"
)
"""The papers' nine."""
WAVELET_ESTIMATORS = ("modwt", "dwt", "mdwt")


class Phasors(Table):
    estimator: GatewareEstimator | ModelEstimator = "dft"
    dc_removal: Literal["mimic", "high_pass", "none"] = "mimic"
    wavelet: Annotated[str, Field(min_length=1)] | None = None
    """For the wavelet estimators, in place of their paper's."""
    real_row: Row | None = None
    imaginary_row: Row | None = None
    """For the estimator "rows", oldest sample first."""
    anti_alias_hz: Annotated[float, Field(ge=150, le=800)] = 400
    track_frequency: bool = True

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [row is not None for row in (self.real_row, self.imaginary_row)]
        if given != [self.estimator == "rows"] * 2:
            raise ValueError('estimator = "rows", real_row and imaginary_row go together')
        if len(self.real_row or ()) != len(self.imaginary_row or ()):
            raise ValueError("real_row and imaginary_row must be of one length")
        if self.wavelet is not None and self.estimator not in WAVELET_ESTIMATORS:
            raise ValueError(f"estimator {self.estimator!r} takes no wavelet; {', '.join(WAVELET_ESTIMATORS)} do")
        return self

    @property
    def in_gateware(self) -> bool:
        return self.estimator in get_args(GatewareEstimator)
