"""A board on a serial port."""

from .engine import BoardEngine
from .service import BoardLogs, BoardState, LogEntry, identify, load_board, read_logs, virtual_board

__all__ = ["BoardEngine", "BoardLogs", "BoardState", "LogEntry", "identify", "load_board", "read_logs", "virtual_board"]
