"""Where a program finds its inputs. A copy of each for every program would take a sixth of the smallest chip."""

from typing import NamedTuple

from ...golden.program.steps import Op
from .folding import Folding
from .job import Job
from .tasks import INPUT_CLOCKS


class Input(NamedTuple):
    """One of `job`'s: the copy that it `held` at its start, or else the signal itself."""

    job: Job
    name: str
    held: bool


def find_inputs(folding: Folding, joined: bool) -> dict[tuple[Job, int], Input]:
    """For each task that reads one. Unless the programs are `joined` to the signals that they name, each holds its own.

    A signal that is read before it can change needs no copy, and programs that start together share theirs.
    """
    found: dict[tuple[Job, int], Input] = {}
    shared: dict[object, Input] = {}
    for job, plan in folding.schedules.items():
        forms = list(job.equations.inputs.items())
        for index, task in enumerate(plan.tasks):
            if task.op == Op.READ:
                name, form = forms[task.port]
                stands = job.stands.get(name.partition(".")[0], 0) * job.clocks_per_sample
                held = not joined or plan.clock[index] + INPUT_CLOCKS > stands
                key = name, form, held and (job.program.start if joined else job)
                found[job, index] = shared.setdefault(key, Input(job, name, held))
    return found
