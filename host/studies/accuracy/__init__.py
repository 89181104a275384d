"""What fixed point costs, and how the estimators compare."""

from .result import Accuracy
from .run import accuracy

__all__ = ["Accuracy", "accuracy"]
