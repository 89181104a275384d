"""Gives each value that a datapath holds its address."""

from collections.abc import Sequence

from .folding import Folding
from .job import Job
from .tasks import Kind, Operand

Held = tuple[Job, int]
"""A task's result."""


def _addresses(lives: dict[Held, tuple[int, int] | None], outputs: Sequence[Held] = ()) -> tuple[dict[Held, int], int]:
    """States, which have no span of clocks, come first, and end with the first `outputs`. Gives their number too.

    A word is free again from its last read on, since a result lands some clocks after its step is issued.
    """
    states = [held for held, life in lives.items() if life is None]
    fixed = [*(held for held in states if held not in outputs), *outputs]
    addresses, free = {held: at for at, held in enumerate(fixed)}, len(fixed)
    working = ((held, life) for held, life in lives.items() if life and held not in addresses)
    pools: dict[Job | None, dict[int, int]] = {}
    for (job, index), (made, read) in sorted(working, key=lambda x: x[1]):
        clocks = (1 << read - made) - 1 << (made % job.frame if job.every_tick else made)
        if job.every_tick:
            clocks = (clocks | clocks >> job.frame) & (1 << job.frame) - 1
        pool = pools.setdefault(None if job.every_tick else job, {})
        at = next((at for at, busy in pool.items() if not busy & clocks), free)
        addresses[job, index], pool[at], free = at, pool.get(at, 0) | clocks, max(free, at + 1)
    return addresses, len(states)


def _is_flag(folding: Folding, output: Held) -> bool:
    job, index = output
    return job.equations.outputs[folding.schedules[job].tasks[index].output or ""][1].bits == 1


def parameter_starts(jobs: Sequence[Job]) -> dict[Job, int]:
    """Where each program's parameters lie, when all are put end to end."""
    return {job: sum(len(other.program.parameters) for other in jobs[:n]) for n, job in enumerate(jobs)}


class Words:
    """The register file holds states, `outputs`, working words, parameters and constants, in that order.

    The inbox holds states and working words. `parameters` is the run of all the programs' parameters that is here.
    Each output has a word to itself, so that an instruction needs no field to name it.
    """

    def __init__(self, folding: Folding, number: int) -> None:
        self._starts = parameter_starts(folding.jobs)
        own: dict[Held, tuple[int, int] | None] = {}
        sent: dict[Held, tuple[int, int] | None] = {}
        parameters, constants, outputs = set(), {0}, []
        for job, plan in folding.schedules.items():
            for index in sorted(
                (index for index, at in plan.datapath.items() if at == number), key=plan.clock.__getitem__
            ):
                outputs += [(job, index)] * bool(plan.tasks[index].output)
                for kind, other in plan.tasks[index].operands:
                    if kind is Kind.PARAMETER:
                        parameters.add(self._starts[job] + other)
                    elif kind is Kind.CONSTANT:
                        constants.add(other)
                    else:
                        life = job.first_clock + plan.clock[other], job.first_clock + plan.clock[index]
                        lives = own if plan.datapath[other] == number else sent
                        lives[job, other] = None if plan.tasks[other].is_state else life
        # Those that a mailbox may hold come early.
        outputs.sort(key=lambda held: not held[0].every_tick or _is_flag(folding, held))
        self.outputs = sorted(outputs, key=lambda held: own.get(held, ()) is not None)
        (self.own, own_states), (self.sent, sent_states) = _addresses(own, self.outputs), _addresses(sent)
        self.first_output = self.own[self.outputs[0]] if outputs else 0
        self.states = max(own_states, sent_states)
        self.unused = max([self.states, *(at + 1 for at in self.own.values())])
        """Takes the results that nothing here reads."""
        self.first_parameter = self.unused + 1
        self.parameters = range(min(parameters, default=0), max(parameters, default=-1) + 1)
        self.initial = [0] * (self.first_parameter + len(self.parameters))
        self._constants = {word: at for at, word in enumerate(sorted(constants), len(self.initial))}
        self.initial += self._constants
        self.inbox = max(self.sent.values(), default=-1) + 1

    def find(self, job: Job, operand: Operand) -> tuple[int, bool]:
        """Its address, and whether that is in the inbox."""
        kind, number = operand
        if kind is Kind.CONSTANT:
            return self._constants[number], False
        if kind is Kind.PARAMETER:
            return self.first_parameter + self._starts[job] + number - self.parameters.start, False
        return (self.own[job, number], False) if (job, number) in self.own else (self.sent[job, number], True)
