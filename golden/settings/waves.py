"""The travelling-wave elements."""

from typing import Annotated, Literal

from pydantic import Field

from .table import Table

Percent = Annotated[float, Field(gt=0, le=100)]


class Waves(Table):
    """Percentages are of the nominal peak voltage, or of the current that it drives into the surge impedance."""

    sequence: Literal["first_difference", "second_difference", "five_sample_1", "five_sample_2"] = "second_difference"
    spike_percent: Percent = 1
    front_percent: Percent = 4
    margin_us: Annotated[float, Field(ge=0, le=1000)] | None = None
