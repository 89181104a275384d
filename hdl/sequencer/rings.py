"""Where a datapath's histories lie.

Those that move on together share one ring, end to end, as the taps of a single delay line. Its head steps back a word
on each run, so a history of any depth takes just that many words.
"""

from dataclasses import dataclass
from typing import NamedTuple

from ...golden.program.steps import Format, Op
from .folding import Folding
from .job import Job

NARROW_BITS = 18
"""A block RAM's width. Wider words have a memory of their own."""


@dataclass(eq=False)
class Ring:
    """It turns at each start of `job`, or with none at each tick. `start` is its place in its memory."""

    job: Job | None
    wide: bool
    size: int = 0
    start: int = 0


class Access(NamedTuple):
    """A store, or a load from `least` to under `depth` ticks ago, in a run that began `lag` turns of the ring ago."""

    ring: Ring
    offset: int
    form: Format
    lag: int = 0
    least: int = 0
    depth: int = 0


def lay_out(folding: Folding, number: int) -> tuple[list[Ring], dict[tuple[Job, int], Access]]:
    """The rings, and the access of each task that loads or stores."""
    rings: dict[tuple[Job | None, bool], Ring] = {}
    accesses = {}
    for job, plan in folding.schedules.items():
        here = {index: plan.tasks[index] for index, datapath in plan.datapath.items() if datapath == number}
        lags = {index: (job.first_clock + plan.clock[index]) // job.frame * job.every_tick for index in here}
        for store, port in ((index, task.port) for index, task in here.items() if task.op == Op.STORE):
            form, depth = job.equations.history_formats[port], job.equations.depths[port]
            key = None if job.every_tick else job, form.bits > NARROW_BITS
            ring = rings.setdefault(key, Ring(*key))
            loads = [index for index, task in here.items() if task.op == Op.LOAD and task.port == port]
            accesses[job, store] = Access(ring, ring.size, form)
            for load in loads:
                offset = ring.size + lags[load] - lags[store]
                accesses[job, load] = Access(ring, offset, form, lags[load], here[load].least, depth)
            ring.size += depth + max(lags[index] - lags[store] for index in (store, *loads))
    ends = {False: 0, True: 0}
    for ring in rings.values():
        ring.start, ends[ring.wide] = ends[ring.wide], ends[ring.wide] + ring.size
    return list(rings.values()), accesses
