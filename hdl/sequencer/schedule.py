"""Gives each step of a program its clock, and each slot its address."""

import heapq
from collections import defaultdict
from dataclasses import dataclass

from ...golden.program import Equations
from ...golden.program.steps import Op, Step

RESULT_CLOCKS = 7
"""A step may use the result of one that was issued this many clocks before."""


@dataclass(frozen=True)
class Schedule:
    """`issue` has a step, or None, for each clock.

    A state has two words, at an even address for its old value and the next for its new one. They swap at each tick,
    so that the old value can be read at any time. These pairs fill the addresses from 0 to `state_words`; then come
    the parameters, the constants and the working words.
    """

    issue: list[Step | None]
    addresses: dict[int, int]
    state_words: int


def _waits(steps: list[Step]) -> list[dict[int, int]]:
    """For each step, the earlier steps that it must follow, and by how many clocks."""
    makers = {step.result: index for index, step in enumerate(steps)}
    uses: dict[int, list[int]] = defaultdict(list)
    waits = []
    for index, step in enumerate(steps):
        wait = {makers[slot]: RESULT_CLOCKS for slot in (step.a, step.b, step.c) if slot in makers}
        if step.op in (Op.LOAD, Op.STORE):
            for other in uses[step.port]:
                if Op.STORE in (step.op, steps[other].op):
                    wait.setdefault(other, RESULT_CLOCKS if step.op == Op.LOAD else 1)
            uses[step.port].append(index)
        waits.append(wait)
    return waits


def _order(steps: list[Step]) -> list[Step | None]:
    """List scheduling: of the steps that are ready, the one with the longest chain behind it goes first."""
    waits = _waits(steps)
    followers: list[list[int]] = [[] for _ in steps]
    chain = [0] * len(steps)
    for index in reversed(range(len(steps))):
        for earlier, clocks in waits[index].items():
            chain[earlier] = max(chain[earlier], chain[index] + clocks)
            followers[earlier].append(index)
    clock_of: dict[int, int] = {}
    earliest = {index: 0 for index, wait in enumerate(waits) if not wait}
    issue: list[Step | None] = []
    while earliest:
        ready = [index for index, clock in earliest.items() if clock <= len(issue)]
        if not ready:
            issue.append(None)
            continue
        chosen = max(ready, key=lambda index: (chain[index], -index))
        del earliest[chosen]
        clock_of[chosen] = len(issue)
        issue.append(steps[chosen])
        for index in followers[chosen]:
            if all(earlier in clock_of for earlier in waits[index]):
                earliest[index] = max(clock_of[earlier] + clocks for earlier, clocks in waits[index].items())
    return issue


def schedule(equations: Equations) -> Schedule:
    issue = _order(equations.steps)
    fixed = [slot for pair in equations.states.items() for slot in pair]
    fixed += [*range(len(equations.parameters)), *equations.constants.values()]
    addresses = {slot: address for address, slot in enumerate(fixed)}

    last_read = {slot: clock for clock, step in enumerate(issue) if step for slot in (step.a, step.b, step.c)}
    words = len(fixed)
    in_use: list[tuple[int, int]] = []
    for clock, step in enumerate(issue):
        if step and step.result not in addresses:
            # A word is free again from its last read on, since a result lands some clocks after its step is issued.
            if in_use and in_use[0][0] <= clock:
                addresses[step.result] = heapq.heappop(in_use)[1]
            else:
                addresses[step.result], words = words, words + 1
            heapq.heappush(in_use, (last_read.get(step.result, clock), addresses[step.result]))
    return Schedule(issue, addresses, 2 * len(equations.states))
