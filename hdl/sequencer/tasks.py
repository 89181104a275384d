"""A program's steps, with what each must wait for and the clocks between which it may be issued."""

from dataclasses import dataclass, field
from enum import Enum, auto
from graphlib import TopologicalSorter
from typing import NamedTuple

from ...golden.program import Equations
from ...golden.program.steps import ONE, Op
from .job import Job

RESULT_CLOCKS = 7
"""A step may use the result of one that was issued this many clocks before, or one more on another datapath."""
INPUT_CLOCKS = 5
"""From the strobe until a step that is issued at once has taken its input."""
OUTPUT_CLOCKS = 13
"""From the strobe until that step's output can be published."""


class Kind(Enum):
    RESULT = auto()  # of the task `number`
    STATE = auto()  # what the task `number` gave on the run before
    PARAMETER = auto()
    CONSTANT = auto()  # the word `number`


class Operand(NamedTuple):
    kind: Kind
    number: int


ZERO = Operand(Kind.CONSTANT, 0)


@dataclass
class Task:
    """`after` has the tasks that it follows without using their results, and by how many clocks.

    `feeds` has those that use, on the next run, what it leaves. `least` is the fewest ticks ago that a load may ask.
    """

    op: Op
    operands: list[Operand]
    port: int = 0
    output: str | None = None
    is_state: bool = False
    least: int = 0
    after: dict[int, int] = field(default_factory=dict)
    feeds: list[int] = field(default_factory=list)
    release: int = 0
    deadline: int = 0

    def waits(self) -> dict[int, int]:
        return self.after | {number: RESULT_CLOCKS for kind, number in self.operands if kind is Kind.RESULT}


def copy_of(operand: Operand) -> Task:
    return Task(Op.ADD, [ZERO, ZERO, operand])


def _recorded(equations: Equations) -> list[Task]:
    makers = {step.result: index for index, step in enumerate(equations.steps)}
    operands = {slot: Operand(Kind.RESULT, index) for slot, index in makers.items()}
    operands |= {slot: Operand(Kind.STATE, makers[following]) for slot, following in equations.states.items()}
    operands |= {slot: Operand(Kind.PARAMETER, slot) for slot in equations.parameters.values()}
    operands |= {slot: Operand(Kind.CONSTANT, round(value * ONE)) for value, slot in equations.constants.items()}
    tasks = [Task(step.op, [operands[slot] for slot in step[2:5]], step.port) for step in equations.steps]
    for name, (slot, _) in equations.outputs.items():
        tasks[makers[slot]].output = name
    for slot in equations.states.values():
        tasks[makers[slot]].is_state = True
    stores = {task.port: index for index, task in enumerate(tasks) if task.op == Op.STORE}
    for index, task in enumerate(tasks):
        if task.op == Op.LOAD and index > stores[task.port]:
            task.after[stores[task.port]] = RESULT_CLOCKS
        elif task.op == Op.LOAD:
            task.least = 1
            tasks[stores[task.port]].feeds.append(index)
    return tasks


def _keep_states(tasks: list[Task]) -> None:
    """A state has one word, so its old value is read before the new one is made. Later readers get a copy."""
    depth: list[int] = []
    for task in tasks:
        depth.append(max((depth[other] + 1 for other in task.waits()), default=0))
    rank = [(depth[index], task.is_state, index) for index, task in enumerate(tasks)]
    copies: dict[int, int] = {}
    for index, task in enumerate(list(tasks)):
        for place, (kind, maker) in enumerate(task.operands):
            if kind is not Kind.STATE or maker == index:
                continue
            reader = index
            if rank[index] > rank[maker]:
                if maker not in copies:
                    copies[maker] = len(tasks)
                    tasks.append(copy_of(Operand(kind, maker)))
                reader = copies[maker]
                task.operands[place] = Operand(Kind.RESULT, reader)
            tasks[maker].after.setdefault(reader, 0)
            tasks[maker].feeds.append(reader)


def _hold_outputs(tasks: list[Task], release: int) -> None:
    """An output has one register, which is free once the run before is published. Other steps need not wait."""
    used = {number for task in tasks for number in task.waits()}
    for index, task in enumerate(list(tasks)):
        if task.output and (index in used or task.is_state or task.op == Op.READ):
            tasks.append(copy_of(Operand(Kind.RESULT, index)))
            tasks[-1].output, task.output = task.output, None
    for task in tasks:
        task.release = release if task.output else 0


def tasks_of(job: Job) -> tuple[list[Task], list[int]]:
    """The tasks, and an order in which each follows all that it waits for.

    The most urgent come first. With time to spare they come as they were written, which keeps fewer words alive.
    """
    tasks = _recorded(job.equations)
    _keep_states(tasks)
    if job.overlap > 1:
        _hold_outputs(tasks, job.window - job.frame)
    for task in tasks:
        task.deadline = job.window - OUTPUT_CLOCKS
        if task.op == Op.READ and job.every_tick:
            task.deadline = min(task.deadline, job.frame - INPUT_CLOCKS)
    order = list(TopologicalSorter({index: task.waits() for index, task in enumerate(tasks)}).static_order())
    for index in reversed(order):
        for earlier, clocks in tasks[index].waits().items():
            tasks[earlier].deadline = min(tasks[earlier].deadline, tasks[index].deadline - max(clocks, 1))
    ranks = [task.deadline for task in tasks]
    if min(ranks) > job.window // 2 and not job.every_tick:
        ranks = list(range(len(tasks)))
        for index in reversed(order):
            for earlier in tasks[index].waits():
                ranks[earlier] = min(ranks[earlier], ranks[index] - 1)
    return tasks, sorted(range(len(tasks)), key=ranks.__getitem__)
