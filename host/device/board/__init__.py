"""A board on a serial port."""

from .engine import BoardEngine
from .fetching import Fetched, fetch
from .overview import BoardStatus, status
from .service import BoardLogs, BoardState, LogEntry, identify, load_board, read_logs, virtual_board

__all__ = [
    "BoardEngine",
    "BoardLogs",
    "BoardState",
    "BoardStatus",
    "Fetched",
    "LogEntry",
    "fetch",
    "identify",
    "load_board",
    "read_logs",
    "status",
    "virtual_board",
]
