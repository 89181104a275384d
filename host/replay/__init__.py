"""Plays a record through the relay, and judges what the cores logged."""

from .result import Result

__all__ = ["Result"]
