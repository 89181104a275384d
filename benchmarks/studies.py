"""How a study scales: two workers against one, and a worker's memory after ten times the cases.

Run it on a quiet machine with two free cores: python benchmarks/studies.py
"""

import time
from collections.abc import Iterable

from linerelay.golden.formats import Design
from linerelay.host.study.cluster import Cluster, local_cluster
from linerelay.host.study.plan import Plan
from linerelay.sim.rtl import RtlEngine

PLACE_CASES = 36
"""`sidhu` begins with this many faults at each place."""
TIMED = range(PLACE_CASES + 1, 3 * PLACE_CASES + 1)
FEW = 12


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
    plan, seconds, rows = Plan.read("sidhu"), {}, {}
    for workers in (1, 2):
        with local_cluster(workers) as cluster:
            cluster.client.wait_for_workers(workers)
            # Imports and the first cases are not timed.
            _run(cluster, plan, range(1, FEW + 1))
            few_mb = max(cluster.client.run(_peak_megabytes).values())
            seconds[workers], rows[workers] = _run(cluster, plan, TIMED)
            if workers == 2:
                _run(cluster, plan, range(TIMED.stop, TIMED.stop + 9 * FEW - len(TIMED)))
                many_mb = max(cluster.client.run(_peak_megabytes).values())
    assert rows[1] == rows[2]
    print(f"{len(TIMED)} cases of sidhu on rtl: one worker {seconds[1]:.1f} s, two {seconds[2]:.1f} s")
    print(f"Two workers are {seconds[1] / seconds[2]:.2f} times as fast as one, with the same rows")
    print(f"A worker's peak memory: {few_mb:.0f} MB after {FEW} cases, {many_mb:.0f} MB after {10 * FEW}")


if __name__ == "__main__":
    main()
