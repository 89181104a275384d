"""Gives each task of one program a datapath and a clock, among those that other programs have left.

A set of clocks is an integer, with a bit for each from the program's start. A result stays on its own datapath, and
another may take it into its inbox as it appears: one word a clock.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ...golden.program.steps import Op
from .job import Job
from .tasks import RESULT_CLOCKS, Kind, Operand, Task, copy_of

_CROSSING_COST = 3
"""In clocks. It keeps a chain of steps on one datapath, and the inboxes small."""
_RETRIES = 12


class Room(NamedTuple):
    """The clocks at which a datapath can issue a step, and at which its inbox can take a word."""

    issues: int
    inbox: int


class _NoRoomError(Exception):
    pass


def _first(clocks: int, earliest: int) -> int | None:
    later = clocks >> earliest
    return earliest + (later & -later).bit_length() - 1 if later else None


class Schedule:
    """`datapath` and `clock` go by task. `sent` has (task, datapath) for each result that goes to an inbox."""

    def __init__(self, job: Job, tasks: list[Task], rooms: Mapping[int, Room]) -> None:
        self.job, self.tasks = job, [replace(task, operands=list(task.operands)) for task in tasks]
        self.datapath: dict[int, int] = {}
        self.clock: dict[int, int] = {}
        self.sent: set[tuple[int, int]] = set()
        self._issues = {number: room.issues for number, room in rooms.items()}
        self._inbox = {number: room.inbox for number, room in rooms.items()}
        self._period = job.frame if job.every_tick else job.window
        self._repeats = sum(1 << run * self._period for run in range(job.overlap))
        self._histories: dict[int, int] = {}
        self._relays: dict[int, int] = {}

    def _taken(self, clock: int) -> int:
        return self._repeats << clock % self._period

    def _send(self, index: int, datapath: int) -> None:
        self.sent.add((index, datapath))
        self._inbox[datapath] &= ~self._taken(self.clock[index])

    def _has(self, index: int, datapath: int) -> bool:
        return self.datapath[index] == datapath or (index, datapath) in self.sent

    def _can_send(self, index: int, datapath: int) -> bool:
        return bool(self._inbox[datapath] >> self.clock[index] & 1)

    def _free(self, datapath: int, earliest: int, receivers: set[int]) -> int | None:
        clocks = self._issues[datapath]
        for other in receivers - {datapath}:
            clocks &= self._inbox[other]
        return _first(clocks, earliest)

    def _issue(self, index: int, datapath: int, clock: int, receivers: set[int]) -> None:
        self.datapath[index], self.clock[index] = datapath, clock
        self._issues[datapath] &= ~self._taken(clock)
        for other in receivers - {datapath}:
            self._send(index, other)

    def _relay(self, index: int, earliest: int, receiver: int) -> int:
        """A copy of a result that would be overwritten before its use, or that found the inbox busy."""
        home, made = self.datapath[index], self.clock[index]
        latest = min(made + self._period, max(task.deadline for task in self.tasks))
        for wish in earliest, 0:
            clock = self._free(home, max(wish, made + RESULT_CLOCKS), {receiver})
            if clock is not None and clock <= latest:
                break
        else:
            raise _NoRoomError
        self.tasks.append(copy_of(Operand(Kind.RESULT, index)))
        self._relays[index] = len(self.tasks) - 1
        self._issue(self._relays[index], home, clock, {receiver})
        return self._relays[index]

    def _earliest(self, task: Task, datapath: int) -> tuple[int, int]:
        """The first clock at which its operands can be there, and how many must be sent for."""
        earliest = max([task.release, *(self.clock[other] + clocks for other, clocks in task.after.items())])
        crossings = 0
        for kind, number in task.operands:
            if kind is Kind.RESULT:
                ready = self.clock[number] + RESULT_CLOCKS + (self.datapath[number] != datapath)
                if not self._has(number, datapath):
                    crossings += 1
                    ready += 0 if self._can_send(number, datapath) else RESULT_CLOCKS
                earliest = max(earliest, ready)
        return earliest, crossings

    def _gather(self, task: Task, datapath: int, clock: int) -> bool:
        """Brings its operands to the datapath. False if one had to be copied, which may put the task off."""
        for place, (kind, number) in enumerate(task.operands):
            if kind is not Kind.RESULT:
                continue
            if clock > self.clock[number] + self._period:
                half_way = self.clock[number] + self._period // 2
                copy = self._relays.get(number) or self._relay(number, half_way, datapath)
            elif self._has(number, datapath):
                continue
            elif self._can_send(number, datapath):
                self._send(number, datapath)
                continue
            else:
                copy = self._relay(number, 0, datapath)
            task.operands[place] = Operand(kind, copy)
            return False
        return True

    def place(self, index: int) -> None:
        task = self.tasks[index]
        uses_history = task.op in (Op.LOAD, Op.STORE)
        receivers = {self.datapath[reader] for reader in task.feeds} if task.is_state else set()
        allowed = [self._histories[task.port]] if uses_history and task.port in self._histories else list(self._issues)
        while True:
            choices = []
            for order, datapath in enumerate(allowed):
                earliest, crossings = self._earliest(task, datapath)
                clock = self._free(datapath, earliest, receivers)
                if clock is not None and clock <= task.deadline:
                    cost = clock + _CROSSING_COST * (crossings + len(receivers - {datapath}))
                    choices.append((cost, order, datapath, clock))
            if not choices:
                raise _NoRoomError
            *_, datapath, clock = min(choices)
            if self._gather(task, datapath, clock):
                break
            allowed = [datapath]
        self._issue(index, datapath, clock, receivers)
        if uses_history:
            self._histories[task.port] = datapath

    def too_early(self) -> dict[int, int]:
        """The tasks that would read what the run before has yet to leave, and when they may."""
        found: dict[int, int] = {}
        for index, task in enumerate(self.tasks):
            for reader in task.feeds:
                ready = self.clock[index] + RESULT_CLOCKS + 1 - self._period
                if self.clock[reader] < ready:
                    found[reader] = max(ready, found.get(reader, 0))
        return found


def schedule(job: Job, tasks: list[Task], order: list[int], rooms: Mapping[int, Room]) -> Schedule | None:
    """Each task in turn goes where it can be issued soonest. None if one would be late."""
    tasks = list(tasks)
    for attempt in range(_RETRIES):
        plan = Schedule(job, tasks, rooms)
        try:
            for index in order:
                plan.place(index)
        except _NoRoomError:
            return None
        if not (early := plan.too_early()):
            return plan
        for index, release in early.items():
            tasks[index] = replace(tasks[index], release=min(release + 2 * attempt, tasks[index].deadline))
    return None
