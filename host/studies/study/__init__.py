"""Sweeps simulated cases through the relay."""

from .run import StudyResult, study

__all__ = ["StudyResult", "study"]
