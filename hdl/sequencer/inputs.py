"""Where a program finds its inputs. A copy of each for every program would take a quarter of the smallest chip."""

from collections.abc import Sequence
from typing import NamedTuple

from ...golden.decimator import TICK_SAMPLES
from ...golden.program.steps import Op
from .folding import Folding
from .job import Job
from .mailbox import FRAMES, NUMBERS
from .tasks import INPUT_CLOCKS
from .words import Held


class Wired(NamedTuple):
    """One of `job`'s inputs: the copy that it `held` at its start, or else the signal itself."""

    job: Job
    name: str
    held: bool


class Posted(NamedTuple):
    """The output that has this `number` in the mailbox, as it was made so many frames `ago`."""

    number: int
    ago: int


def _posted(folding: Folding, outputs: Sequence[Held], job: Job, name: str, clock: int) -> Posted | None:
    for number, (maker, index) in enumerate(outputs[: NUMBERS - 1], 1):
        plan = folding.schedules[maker]
        if maker.every_tick and name == f"{maker.program.name}.{plan.tasks[index].output}":
            run = (job.offset - maker.offset - maker.latency) // TICK_SAMPLES
            ago = (job.first_clock + clock) // job.frame - run - (maker.first_clock + plan.clock[index]) // job.frame
            return Posted(number, ago) if ago < FRAMES else None
    return None


def find_inputs(folding: Folding, datapath: int, outputs: Sequence[Held], joined: bool) -> dict[Held, Wired | Posted]:
    """For each task that reads one. Unless the programs are `joined` to the signals that they name, each holds its own.

    On a lone datapath, numbers pass between programs through its mailbox. Of the other signals, one that is read before
    it can change needs no copy, and programs that start together share theirs.
    """
    found: dict[Held, Wired | Posted] = {}
    shared: dict[object, Wired] = {}
    mailed = outputs if joined and len(folding.frames) == 1 else ()
    for job, plan in folding.schedules.items():
        forms = list(job.equations.inputs.items())
        for index, task in enumerate(plan.tasks):
            if task.op == Op.READ and plan.datapath[index] == datapath:
                (name, form), clock = forms[task.port], plan.clock[index]
                stands = job.stands.get(name.partition(".")[0], 0) * job.clocks_per_sample
                held = not joined or clock + INPUT_CLOCKS > stands
                key = name, form, held and (job.program.start if joined else job)
                posted = _posted(folding, mailed, job, name, clock) if form.bits > 1 else None
                found[job, index] = posted or shared.setdefault(key, Wired(job, name, held))
    return found
