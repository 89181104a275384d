"""How the line's voltages and currents reach the converters."""

from typing import Annotated, Literal

from pydantic import Field

from .held import Ratio
from .substation import Name
from .table import Positive, Table

CHANNELS = ("va", "vb", "vc", "ia", "ib", "ic")

ChannelName = Annotated[int, Field(ge=1, strict=True)] | str


class Channels(Table):
    """A record's channel for each input: its id, or its number from 1."""

    va: ChannelName | None = None
    vb: ChannelName | None = None
    vc: ChannelName | None = None
    ia: ChannelName | None = None
    ib: ChannelName | None = None
    ic: ChannelName | None = None


class Poles(Table):
    """A record's digital channel for each pole, set while it is closed. One that is set while open goes as "!id"."""

    a: ChannelName
    b: ChannelName
    c: ChannelName


class Units(Table):
    """For channels whose unit the file leaves open. A number is the volts or amperes that 1 stands for."""

    voltage: Literal["V", "kV", "pu"] | Positive | None = None
    current: Literal["A", "kA"] | Positive | None = None


class Inputs(Table):
    voltage_sensor: Literal["wideband", "cvt"] = "wideband"
    voltage_side: Literal["bus", "line"] = "bus"
    """Of the breaker. "bus" is safe with either; "line" keeps the differential on while no current flows."""
    channels: Channels | None = None
    remote_channels: Channels | None = None
    breaker: Poles | None = None
    remote_breaker: Poles | None = None
    units: Units | None = None
    ct_ratio: Ratio | None = None
    vt_ratio: Ratio | None = None
    stream: Name | None = None
    """The svID of the sampled values that are taken."""
    remote_stream: Name | None = None
    voltage_full_scale_kv: Positive | None = None
    current_full_scale_ka: Positive | None = None
    # Calibration, one value for each of CHANNELS: (code - offset) * gain.
    offset_codes: Annotated[tuple[Annotated[int, Field(ge=-512, le=511)], ...], Field(min_length=6, max_length=6)] = (
        0,
    ) * 6
    gains: Annotated[tuple[Annotated[float, Field(ge=-1.5, le=1.5)], ...], Field(min_length=6, max_length=6)] = (
        1.0,
    ) * 6
