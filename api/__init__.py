"""An open transmission-line protection relay for FPGAs.

The names in `__all__` are the public interface. Each is imported when it is first used, so that the command line starts
quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Accuracy",
    "BoardLogs",
    "BoardState",
    "BuildResult",
    "Design",
    "Event",
    "InputError",
    "LogEntry",
    "Record",
    "RecordInfo",
    "Result",
    "Scenario",
    "Settings",
    "Simulation",
    "StudyResult",
    "ToolError",
    "accuracy",
    "build",
    "export",
    "identify",
    "info",
    "init",
    "load_board",
    "load_settings",
    "read_logs",
    "read_record",
    "replay",
    "simulate",
    "study",
    "virtual_board",
]

_HOMES = {
    "golden.errors": ("InputError", "ToolError"),
    "golden.formats": ("Design",),
    "golden.settings": ("Settings",),
    "host.accuracy": ("Accuracy", "accuracy"),
    "host.board": ("BoardLogs", "BoardState", "LogEntry", "identify", "load_board", "read_logs", "virtual_board"),
    "host.build": ("BuildResult", "build"),
    "host.comtrade": ("Record", "read_record"),
    "host.export": ("export",),
    "host.files": ("load_settings",),
    "host.info": ("RecordInfo", "info"),
    "host.init": ("init",),
    "host.replay": ("Result", "replay"),
    "host.replay.events": ("Event",),
    "host.simulate": ("Simulation", "simulate"),
    "host.study": ("StudyResult", "study"),
    "sim.grid": ("Scenario",),
}

if TYPE_CHECKING:
    from .golden.errors import InputError, ToolError
    from .golden.formats import Design
    from .golden.settings import Settings
    from .host.accuracy import Accuracy, accuracy
    from .host.board import BoardLogs, BoardState, LogEntry, identify, load_board, read_logs, virtual_board
    from .host.build import BuildResult, build
    from .host.comtrade import Record, read_record
    from .host.export import export
    from .host.files import load_settings
    from .host.info import RecordInfo, info
    from .host.init import init
    from .host.replay import Result, replay
    from .host.replay.events import Event
    from .host.simulate import Simulation, simulate
    from .host.study import StudyResult, study
    from .sim.grid import Scenario

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f".{home}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
