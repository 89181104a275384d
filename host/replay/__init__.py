"""Plays a record through the relay, and judges what the cores logged."""

from .result import Fault, Result

__all__ = ["Fault", "Result"]
