"""The time source."""

from typing import Annotated

from pydantic import Field

from .table import Table


class Clock(Table):
    pulse_time_us: Annotated[float, Field(gt=-1e6, lt=1e6)] = 0
    """How long after the true second its pulse reaches a board's pin: about 0.005 for each metre of cable."""
