"""A folding as the contents of each datapath's memories."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ...golden.errors import InputError
from ...golden.program.steps import Op
from .folding import Folding
from .inputs import Posted, Wired, find_inputs
from .job import Job
from .mailbox import ASKED
from .rings import Access, Ring, lay_out
from .schedule import Schedule
from .words import Words

IDLE, RECEIVES, FIRST_CONTEXT = range(3)
"""Whose a clock is: nobody's, the inbox's alone, or a context's."""

Instruction = dict[str, int]
_Item = TypeVar("_Item")


@dataclass
class Microcode:
    """What one datapath does.

    A context is a program, and how many ticks ago the run started. `owners` says whose each clock of the frame is.
    `instructions` begins with one for each clock of the programs that run on every tick. Each other program has a
    stream there, whose last instruction is an idle one to rest on.
    An instruction names one of `inputs` or `accesses`, or a word of the mailbox, in its field `a`.
    It counts `sources` from 1.
    """

    places: Words
    rings: list[Ring]
    accesses: list[Access]
    owners: list[int] = field(default_factory=list)
    instructions: list[Instruction] = field(default_factory=list)
    streams: dict[Job, range] = field(default_factory=dict)
    contexts: list[tuple[Job, int]] = field(default_factory=list)
    inputs: list[Wired] = field(default_factory=list)
    has_mailbox: bool = False
    outputs: list[tuple[Job, str]] = field(default_factory=list)
    sources: list[int] = field(default_factory=list)

    @property
    def words(self) -> list[int]:
        return self.places.initial

    @property
    def inbox(self) -> int:
        return self.places.inbox


def _number(items: list[_Item], item: _Item) -> int:
    if item not in items:
        items.append(item)
    return items.index(item)


def _instruction(
    code: Microcode, plan: Schedule, index: int, access: int | None, given: Wired | Posted | None
) -> Instruction:
    job, task = plan.job, plan.tasks[index]
    made = {"op": int(task.op), "result": code.places.own.get((job, index), code.places.unused)}
    for name, operand in zip("abc", task.operands, strict=True):
        made[name], made[f"{name}_sent"] = code.places.find(job, operand)
    if isinstance(given, Posted):
        made["a"] = ASKED.const({**given._asdict(), "asks": 1}).as_bits()
    elif given is not None:
        made["a"] = code.inputs.index(given)
    if access is not None:
        made["a"] = access
    return made


def _assemble(folding: Folding, number: int, joined: bool) -> Microcode:
    rings, accesses = lay_out(folding, number)
    code = Microcode(Words(folding, number), rings, list(dict.fromkeys(accesses.values())))
    code.outputs = [(job, folding.schedules[job].tasks[index].output or "") for job, index in code.places.outputs]
    inputs = find_inputs(folding, number, code.places.outputs, joined)
    # Inputs of one format, side by side, need the smallest multiplexer.
    wired = dict.fromkeys(given for given in inputs.values() if isinstance(given, Wired))
    code.inputs = sorted(wired, key=lambda given: (*given.job.equations.inputs[given.name], given.name))
    code.has_mailbox = any(isinstance(given, Posted) for given in inputs.values())
    if code.has_mailbox and len(code.inputs) > 1 << ASKED["asks"].offset:
        raise InputError(f"the programs read {len(code.inputs)} signals; a datapath takes {1 << ASKED['asks'].offset}")
    frame = folding.jobs[0].frame
    code.owners = [IDLE] * frame
    # An idle instruction compares, which cannot overflow.
    idle = {"op": int(Op.ABOVE), "result": code.places.unused}
    streams: dict[Any, dict[int, Instruction]] = defaultdict(lambda: defaultdict(lambda: dict(idle)))
    for job, plan in folding.schedules.items():
        for index, clock in plan.clock.items():
            at = (job.first_clock + clock) % frame
            stream, place = (None, at) if job.every_tick else (job, clock)
            if plan.datapath[index] == number:
                access = code.accesses.index(accesses[job, index]) if (job, index) in accesses else None
                streams[stream][place] |= _instruction(code, plan, index, access, inputs.get((job, index)))
                if job.every_tick:
                    code.owners[at] = FIRST_CONTEXT + _number(code.contexts, (job, clock // frame))
            elif (job, index) in code.places.sent:
                source = _number(code.sources, plan.datapath[index]) + 1
                streams[stream][place] |= {"source": source, "received": code.places.sent[job, index]}
                code.owners[at] = code.owners[at] or RECEIVES
    code.instructions = [instruction for _, instruction in sorted(streams[None].items())]
    for job, grant in folding.frames[number].grants.items():
        owner, first = FIRST_CONTEXT + _number(code.contexts, (job, 0)), len(code.instructions)
        code.owners = [owner if grant >> at & 1 else other for at, other in enumerate(code.owners)]
        clocks = (clock for clock in range(max(streams[job]) + 1) if grant >> (job.first_clock + clock) % frame & 1)
        code.instructions += [*(streams[job][clock] for clock in clocks), idle]
        code.streams[job] = range(first, len(code.instructions))
    return code


def assemble(folding: Folding, joined: bool = True) -> list[Microcode]:
    return [_assemble(folding, number, joined) for number in range(len(folding.frames))]
