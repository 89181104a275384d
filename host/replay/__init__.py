"""Plays a record through the relay."""

from .result import Result
from .run import replay

__all__ = ["Result", "replay"]
