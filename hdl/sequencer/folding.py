"""Packs the programs onto datapaths. Each datapath repeats one frame of clocks, a tick long.

The programs that run on every tick share out its clocks step by step. One that runs 32 times a cycle is granted some of
the rest, the same in every frame, and works through its steps in those.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from ...golden.decimator import TICK_SAMPLES
from ...golden.errors import InputError
from ...golden.formats import CLOCKS_PER_SAMPLE, Design, check_clocks
from ...golden.program import Program
from .job import CYCLE_SPACING, Job, jobs
from .schedule import Room, Schedule, schedule
from .tasks import OUTPUT_CLOCKS, Task, tasks_of

_SPARE_DATAPATHS = 2
"""How many more than its steps would fill a program may take, to meet a short latency."""


@dataclass
class Frame:
    """One datapath's clocks that are taken, as bits from the decimator's tick, and the states that it must clear."""

    issues: int = 0
    inbox: int = 0
    grants: dict[Job, int] = field(default_factory=dict)
    states: int = 0
    first_clock: float = float("inf")


@dataclass(frozen=True)
class Folding:
    clocks_per_sample: int
    jobs: list[Job]
    frames: list[Frame]
    schedules: dict[Job, Schedule]


def _from_start(job: Job, clocks: int) -> int:
    """A frame's clocks, repeated through the job's window."""
    repeated = sum(clocks << tick * job.frame for tick in range(job.ticks + 1))
    return repeated >> job.first_clock % job.frame & (1 << max(job.window - OUTPUT_CLOCKS + 1, 0)) - 1


def _room(job: Job, frame: Frame) -> Room:
    whole = (1 << job.frame) - 1
    return Room(_from_start(job, whole & ~frame.issues), _from_start(job, whole & ~frame.inbox))


def _grants(job: Job, steps: int, frames: list[Frame]) -> Iterator[int]:
    """Ever more of the clocks that all these frames have free, evenly spread."""
    taken = 0
    for frame in frames:
        taken |= frame.issues | frame.inbox
    free = [clock for clock in range(job.frame) if not taken >> clock & 1]
    count = steps * job.frame // (job.window * len(frames)) + 1
    more = count // 48 + 1
    while count < len(free):
        yield sum(1 << free[index * len(free) // count] for index in range(count))
        count, more = count + more, min(2 * more, count // 12 + 1)
    yield sum(1 << clock for clock in free)


def _take(plan: Schedule, frames: dict[int, Frame], grant: int) -> bool:
    """False, with nothing taken, if a datapath could not clear its states between a reset and its first step."""
    job = plan.job
    used = {number: frames[number] for number in plan.datapath.values()}
    kept = [number for index, number in (*plan.datapath.items(), *plan.sent) if plan.tasks[index].is_state]
    for number, frame in used.items():
        if frame.states + kept.count(number) > job.frame + min(frame.first_clock, job.first_clock):
            return False
    for number, frame in used.items():
        frame.states, frame.first_clock = frame.states + kept.count(number), min(frame.first_clock, job.first_clock)
        if grant:
            frame.grants[job], frame.issues, frame.inbox = grant, frame.issues | grant, frame.inbox | grant
    for index, number in plan.datapath.items():
        frames[number].issues |= 1 << (job.first_clock + plan.clock[index]) % job.frame
    for index, number in plan.sent:
        frames[number].inbox |= 1 << (job.first_clock + plan.clock[index]) % job.frame
    return True


def _fit(job: Job, tasks: list[Task], order: list[int], frames: dict[int, Frame]) -> Schedule | None:
    for grant in [0] if job.every_tick else _grants(job, len(tasks), list(frames.values())):
        granted = Room(_from_start(job, grant), _from_start(job, grant))
        rooms = {number: _room(job, frame) if job.every_tick else granted for number, frame in frames.items()}
        if sum(room.issues.bit_count() for room in rooms.values()) >= len(tasks):
            plan = schedule(job, tasks, order, rooms)
            if plan and _take(plan, frames, grant):
                return plan
    return None


def _place(job: Job, frames: list[Frame]) -> Schedule | None:
    """On as few new datapaths as will do, which are added to `frames`, and then on as few of the others."""
    tasks, order = tasks_of(job)
    if any(task.deadline < 0 for task in tasks):
        return None
    clocks = min(job.window - OUTPUT_CLOCKS + 1, job.frame if job.every_tick else job.window)
    most = -(-len(tasks) // clocks) + _SPARE_DATAPATHS
    roomy = sorted(range(len(frames)), key=lambda number: -_room(job, frames[number]).issues.bit_count())
    for new in range(most + 1):
        choices = [roomy[:count] for count in range(not new, min(len(roomy), most + 1 - new) + 1)]
        for old in choices if new else [*([number] for number in roomy[:0:-1]), *choices]:
            chosen = {number: frames[number] for number in old} | {len(frames) + n: Frame() for n in range(new)}
            if plan := _fit(job, tasks, order, chosen):
                frames += [chosen[number] for number in sorted(set(plan.datapath.values())) if number >= len(frames)]
                return plan
    return None


def least_latency(job: Job) -> int:
    """In samples, with datapaths to itself."""
    for latency in range(2, CYCLE_SPACING + 2):
        if _place(replace(job, latency=latency), []):
            return latency
    raise InputError(
        f"{job.program.name} fits no latency at {job.clocks_per_sample} clocks a sample: shorten its longest chain of"
        " steps. One from a state or a history to its next value, or to the scale of an input, must fit in a tick"
    )


def clocks_for_one_datapath(programs: Sequence[Program], design: Design) -> int:
    """About the fewest clocks a sample with which one datapath carries all the programs."""
    steps = sum(
        len(job.equations.steps) / (TICK_SAMPLES if job.every_tick else job.latency - 1)
        for job in jobs(programs, design, CLOCKS_PER_SAMPLE)
    )
    clocks = max(round(steps * 1.03), CLOCKS_PER_SAMPLE)
    while len(fold(programs, design, clocks).frames) > 1:
        clocks += clocks // 64 + 1
    return clocks


@cache
def fold(programs: Sequence[Program], design: Design, clocks_per_sample: int = CLOCKS_PER_SAMPLE) -> Folding:
    """`programs` is a tuple. Those with the least time choose first."""
    check_clocks(clocks_per_sample)
    folding = Folding(clocks_per_sample, jobs(programs, design, clocks_per_sample), [], {})
    for job in sorted(folding.jobs, key=lambda job: (not job.every_tick, job.latency, -len(job.equations.steps))):
        if not (plan := _place(job, folding.frames)):
            raise InputError(
                f"{job.program.name} does not fit a latency of {job.latency} samples at {clocks_per_sample} clocks a"
                f" sample; the least that it fits is {least_latency(job)}"
            )
        folding.schedules[job] = plan
    return folding
