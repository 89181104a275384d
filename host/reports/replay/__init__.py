"""`replay --report`: a replay as one page."""

from .sections import report_page

__all__ = ["report_page"]
