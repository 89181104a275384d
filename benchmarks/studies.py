"""How a study scales: two workers against one, and a worker's memory after ten times the cases.

Run it on a quiet machine with two free cores: python benchmarks/studies.py
"""

import time
from collections.abc import Iterable
from statistics import median

from linerelay.golden.formats import Design
from linerelay.host.studies.study.cluster import Cluster, local_cluster
from linerelay.host.studies.study.plan import Plan
from linerelay.sim.rtl import RtlEngine

ROUNDS = 3
FEW = 48
TIMED = range(FEW + 1, 10 * FEW + 1)
"""A third of `sidhu`. Each worker arms the relays again at each place, which would outweigh a few seconds of cases."""


def _run(cluster: Cluster, plan: Plan, numbers: Iterable[int]) -> tuple[float, list[dict[str, object]]]:
    start_s = time.perf_counter()
    rows = sorted(cluster.rows(plan, numbers, "rtl"), key=lambda row: row["case"])
    return time.perf_counter() - start_s, rows


def _peak_megabytes() -> float:
    import resource
    import sys

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    RtlEngine(Design(), []).close()
    plan, rows = Plan.read("sidhu"), {}
    times: dict[int, list[float]] = {1: [], 2: []}
    for workers in (1, 2) * ROUNDS:
        with local_cluster(workers) as cluster:
            cluster.client.wait_for_workers(workers)
            # Imports and the first cases are not timed.
            _run(cluster, plan, range(1, FEW + 1))
            few_mb = max(cluster.client.run(_peak_megabytes).values())
            took_s, rows[workers] = _run(cluster, plan, TIMED)
            times[workers].append(took_s)
            many_mb = max(cluster.client.run(_peak_megabytes).values())
    assert rows[1] == rows[2]
    for workers, taken in times.items():
        print(f"{len(TIMED)} cases of sidhu on rtl, {workers} at a time:", ", ".join(f"{s:.1f} s" for s in taken))
    print(
        f"By the medians, two workers are {median(times[1]) / median(times[2]):.2f} times as fast, with the same rows"
    )
    print(f"A worker's peak memory: {few_mb:.0f} MB after {FEW} cases, {many_mb:.0f} MB after {10 * FEW}")


if __name__ == "__main__":
    main()
