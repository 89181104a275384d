"""Zone 1's reach, for the time domain and for the phasors."""

from ..settings import Settings

CAPACITOR_SWING = 1.7
"""A series capacitor rings with the line below the power frequency. In the phasors its voltage then swings to this many
times its steady value, so a fault at the far bus seems nearer by that much of the capacitor's reactance."""


def zone1_reach(settings: Settings) -> float:
    """As a share of the line. The papers' schemes take the setting as it is."""
    line = settings.line
    cancelled = CAPACITOR_SWING * line.series_ohm / line.z1.imag * settings.scheme.supervised
    return settings.zones.zone1_percent / 100 * max(1 - cancelled, 0)
