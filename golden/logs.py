"""What the core's three logs hold."""

from . import trip_logic, waves
from .formats import Design
from .phasors import recorder
from .stage import Field


def log_fields(design: Design) -> tuple[tuple[Field, ...], ...]:
    """Of the events, the fronts and the phasors, after the stamp."""
    return trip_logic.LOG_FIELDS, tuple(waves.log_fields(design)), recorder.log_fields(design)
