"""The zones, the link, and which elements may trip."""

from typing import Annotated

from pydantic import Field

from .table import Table


class Zones(Table):
    zone1_percent: Annotated[float, Field(ge=0, le=100)] = 85
    zone2_percent: Annotated[float, Field(ge=0, le=400)] = 150
    zone2_delay_s: Annotated[float, Field(ge=0, le=10)] = 0.2


class Pilot(Table):
    delay_ms: Annotated[float, Field(ge=0, le=8)] | None = None
