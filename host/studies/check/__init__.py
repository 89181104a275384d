"""Replays a list of records and scenarios against what each must give."""

from .result import CheckResult
from .run import check

__all__ = ["CheckResult", "check"]
