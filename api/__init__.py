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
    "BoardStatus",
    "BuildResult",
    "CheckResult",
    "Design",
    "Event",
    "Fault",
    "Fetched",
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
    "check",
    "export",
    "fetch",
    "icd",
    "identify",
    "info",
    "init",
    "load_board",
    "load_settings",
    "read_logs",
    "read_record",
    "replay",
    "simulate",
    "status",
    "study",
    "virtual_board",
]

_HOMES = {
    "golden.errors": ("InputError", "ToolError"),
    "golden.formats": ("Design",),
    "golden.settings": ("Settings",),
    "host.studies.accuracy": ("Accuracy", "accuracy"),
    "host.device.board": (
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
    ),
    "host.device.build": ("BuildResult", "build"),
    "host.records.comtrade": ("Record",),
    "host.records.formats": ("read_record",),
    "host.device.export": ("export",),
    "host.device.icd": ("icd",),
    "host.files": ("load_settings",),
    "host.records.info": ("RecordInfo", "info"),
    "host.records.init": ("init",),
    "host.replay": ("Fault", "Result"),
    "host.replay.events": ("Event",),
    "host.replay_call": ("replay",),
    "host.studies.check": ("CheckResult", "check"),
    "host.studies.simulate": ("Simulation", "simulate"),
    "host.studies.study": ("StudyResult", "study"),
    "sim.grid": ("Scenario",),
}

if TYPE_CHECKING:
    from .golden.errors import InputError, ToolError
    from .golden.formats import Design
    from .golden.settings import Settings
    from .host.device.board import (
        BoardLogs,
        BoardState,
        BoardStatus,
        Fetched,
        LogEntry,
        fetch,
        identify,
        load_board,
        read_logs,
        status,
        virtual_board,
    )
    from .host.device.build import BuildResult, build
    from .host.device.export import export
    from .host.device.icd import icd
    from .host.files import load_settings
    from .host.records.comtrade import Record
    from .host.records.formats import read_record
    from .host.records.info import RecordInfo, info
    from .host.records.init import init
    from .host.replay import Fault, Result
    from .host.replay.events import Event
    from .host.replay_call import replay
    from .host.studies.accuracy import Accuracy, accuracy
    from .host.studies.check import CheckResult, check
    from .host.studies.simulate import Simulation, simulate
    from .host.studies.study import StudyResult, study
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
