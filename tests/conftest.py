"""What the whole suite shares: one thread a process, no clocks in property tests, and the long files first."""

import os
from pathlib import Path

from hypothesis import settings

# Set before numpy loads. The workers of `-n` already fill the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

settings.register_profile("linerelay", deadline=None, derandomize=True, database=None)
settings.load_profile("linerelay")

# These compile or synthesize gateware. A worker that met one last would leave the others idle.
LONG_FIRST = (
    *("hdl/test_core", "hdl/", "host/device/"),
    *("host/studies/study/", "host/studies/accuracy/", "sim/test_", "host/reports/replay/", "test_bench"),
)


def pytest_collection_modifyitems(items):
    def rank(item):
        name = Path(os.path.relpath(item.path, Path(__file__).parent)).as_posix()
        return next((place for place, start in enumerate(LONG_FIRST) if name.startswith(start)), len(LONG_FIRST))

    items.sort(key=rank)
