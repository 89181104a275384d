"""Runs cases on Dask."""

import logging
import os
import queue
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, Any, TypeVar

from ....golden.errors import InputError, ToolError
from ....sim.engine import EngineName
from .measure import Row, row_of
from .plan import Case, Plan
from .store import code_digest

if TYPE_CHECKING:
    from distributed import Client, Future

Done = TypeVar("Done")

LOOPBACK = "127.0.0.1"
CONNECT_S = 10
PATIENCE_S = 120
"""How long a study waits while its scheduler has no worker."""
QUEUED = 2
"""Cases on the cluster for each thread. The rest wait here, so that neither workers nor scheduler grow with a study."""

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1")
_NO_PROFILER = {"DASK_DISTRIBUTED__WORKER__PROFILE__ENABLED": "False"}


def _work(case: Case, engine: EngineName, digest: str) -> Row:
    if digest != code_digest():
        raise ToolError("a worker has another version of linerelay; install the same one on every machine")
    return row_of(case, engine)


class Lanes:
    """Gives each worker a run of neighbouring cases, since those share their start. One that runs out takes the back
    half of the longest run."""

    def __init__(self, numbers: Iterable[int]) -> None:
        self._lanes = {"": deque(numbers)}

    def __bool__(self) -> bool:
        return any(self._lanes.values())

    def take(self, worker: str) -> int:
        lane = self._lanes.setdefault(worker, self._lanes.pop("", deque()))
        if not lane:
            longest = max(self._lanes.values(), key=len)
            lane.extendleft(longest.pop() for _ in range((len(longest) + 1) // 2))
        return lane.popleft()


class Cluster:
    """`check` raises if no worker can ever come."""

    def __init__(self, client: "Client", check: Callable[[], None] = lambda: None) -> None:
        self.client, self._check = client, check
        self._threads: dict[str, int] = {}
        self._counted_s = self._staffed_s = time.monotonic()

    def _workers(self) -> dict[str, int]:
        """Each one's threads, at most a second ago."""
        now_s = time.monotonic()
        if now_s > self._counted_s + 1 or not self._threads:
            self._check()
            self._threads, self._counted_s = self.client.nthreads(), now_s
        if self._threads:
            self._staffed_s = now_s
        elif now_s > self._staffed_s + PATIENCE_S:
            raise ToolError(f"the scheduler has had no worker for {PATIENCE_S} s; start one, and run this again")
        return self._threads

    def _rows(self, plan: Plan, lanes: Lanes, engine: EngineName) -> Iterator[Row]:
        running: dict[Future, str] = {}
        finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        while lanes or running:
            held, workers = Counter(running.values()), self._workers()
            # One case to each in turn, so that a short study is shared evenly.
            for worker in list(workers) * QUEUED * max(workers.values(), default=0):
                if lanes and held[worker] < QUEUED * workers[worker]:
                    task = _work, plan.case(lanes.take(worker)), engine, code_digest()
                    future = self.client.submit(*task, pure=False, workers=[worker], allow_other_workers=True)
                    future.add_done_callback(finished.put)
                    running[future] = worker
                    held[worker] += 1
            with suppress(queue.Empty):
                future = finished.get(timeout=0.25)
                del running[future]
                yield future.result()

    def results(self, work: Callable[[Any], Done], items: Iterable[Any]) -> Iterator[Done]:
        """Of a list that is short enough to hand over at once, in the order in which they finish."""
        from distributed import KilledWorker

        finished: queue.SimpleQueue[Future] = queue.SimpleQueue()
        running = {self.client.submit(work, item, pure=False) for item in items}
        for future in running:
            future.add_done_callback(finished.put)
        while running:
            self._workers()
            with suppress(queue.Empty):
                running.remove(future := finished.get(timeout=0.25))
                if future.status == "error" and isinstance(future.exception(), KilledWorker):
                    raise ToolError("workers keep dying on one case; run with one worker to see why")
                yield future.result()

    def rows(self, plan: Plan, numbers: Iterable[int], engine: EngineName) -> Iterator[Row]:
        """Those cases' rows, in the order in which they finish. Dask runs a lost worker's cases again."""
        from distributed import CancelledError, KilledWorker
        from distributed.comm import CommClosedError

        try:
            yield from self._rows(plan, Lanes(numbers), engine)
        except KilledWorker:
            raise ToolError("workers keep dying on one case; see their logs, then run this again to resume") from None
        except ImportError as error:
            raise ToolError(f"{error} on the cluster; install linerelay on the scheduler and every worker") from None
        except Exception as error:
            # Dask has many errors for a scheduler that is gone.
            if self.client.status == "running" and not isinstance(error, CommClosedError | CancelledError):
                raise
            raise ToolError("lost the scheduler; run the same command again to resume") from None


def start_worker(address: str, **streams: Any) -> subprocess.Popen[bytes]:
    """A program of its own: `multiprocessing` would run the caller's script again in it. It ends with its scheduler."""
    command = [sys.executable, "-P", "-m", "distributed.cli.dask_worker", address, "--host", LOOPBACK]
    command += ["--nthreads=1", "--no-nanny", "--memory-limit=0", "--death-timeout=60"]
    command += ["--no-dashboard", f"--dashboard-address={LOOPBACK}:0"]
    # In a session of its own, so that Ctrl-C reaches only the study, which then ends it.
    return subprocess.Popen(
        command,
        env=os.environ | _ONE_THREAD | _NO_PROFILER,
        stdin=subprocess.DEVNULL,
        start_new_session=True,
        **streams,
    )


@contextmanager
def local_cluster(workers: int) -> Iterator[Cluster]:
    """A scheduler in this process and workers beside it, all on the loopback interface, with no dashboard."""
    import dask
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        stack.enter_context(dask.config.set({"distributed.worker.profile.enabled": False}))
        log = stack.enter_context(tempfile.TemporaryFile())
        processes: list[subprocess.Popen[bytes]] = []
        web = {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
        scheduler = stack.enter_context(
            LocalCluster(
                n_workers=0, host=LOOPBACK, protocol="tcp", scheduler_kwargs=web, silence_logs=logging.CRITICAL
            )
        )
        for _ in range(workers):
            processes.append(start_worker(scheduler.scheduler_address, stdout=log, stderr=log))
            stack.callback(processes[-1].wait)
            stack.callback(processes[-1].kill)

        def check() -> None:
            if all(process.poll() is not None for process in processes):
                log.seek(0)
                last = log.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise ToolError(f"every worker has ended, the last with `{last}`; run this again to resume")

        yield Cluster(stack.enter_context(Client(scheduler, set_as_default=False)), check)


def check_address(address: str) -> None:
    found = re.fullmatch(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[\da-fA-F:.]+\]):(\d{1,5})", address)
    if not (found and 0 < int(found[1]) < 1 << 16):
        raise InputError(f"{address!r} is not a scheduler's address; write it as tcp://HOST:8786")


@contextmanager
def remote_cluster(address: str) -> Iterator[Cluster]:
    from distributed import Client

    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise ToolError(f"cannot connect to {address}: {error}; check Dask's own settings") from None
    except (OSError, RuntimeError):
        raise ToolError(f"no scheduler answers at {address}; start one with `dask scheduler`") from None
    # A client that has lost its scheduler logs tracebacks as it closes, and `Cluster.rows` has said it better.
    logger = logging.getLogger("distributed.client")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with client:
            yield Cluster(client)
    finally:
        logger.setLevel(level)
