"""When each program runs. All start a fixed number of samples after one of the decimator's ticks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...golden.decimator import TICK_SAMPLES
from ...golden.formats import Design
from ...golden.outputs import Near
from ...golden.phasors import rows
from ...golden.program import Equations, Program

CYCLE_SPACING = 11 * TICK_SAMPLES
"""The fewest samples between two starts of the rows: a 32nd of 0.9 cycles at 60 Hz, in whole ticks."""


@dataclass(frozen=True, eq=False)
class Job:
    """A program that starts `offset` samples after a tick: after each if `every_tick`, or else 32 times a cycle.

    `stands` has, for each earlier stage, the samples from that start until its result may next change.
    """

    program: Program
    design: Design
    clocks_per_sample: int
    offset: int
    every_tick: bool
    latency: int
    stands: Mapping[str, int]

    @property
    def equations(self) -> Equations:
        return self.program.equations(self.design)

    @property
    def frame(self) -> int:
        """The clocks of a tick."""
        return TICK_SAMPLES * self.clocks_per_sample

    @property
    def first_clock(self) -> int:
        return self.offset * self.clocks_per_sample

    @property
    def window(self) -> int:
        """The clocks from the strobe that starts it to the one that loads its result."""
        return (self.latency - 1) * self.clocks_per_sample

    @property
    def ticks(self) -> int:
        """How many ticks one run reaches into, counted from its start."""
        return -(-self.window // self.frame)

    @property
    def overlap(self) -> int:
        """How many runs may be under way at once."""
        return self.ticks if self.every_tick else 1


def _stands(changes: int, every_tick: bool) -> int:
    """`changes` is the samples from a start to a change that has the same cause, and may be negative."""
    if not every_tick and -CYCLE_SPACING <= changes < CYCLE_SPACING:
        return changes % CYCLE_SPACING
    return changes % TICK_SAMPLES


def jobs(programs: Sequence[Program], design: Design, clocks_per_sample: int) -> list[Job]:
    results = {Near.stage: (0, True)}
    found = []
    for program in programs:
        if program.start not in results:
            raise ValueError(f"{program.name} must start from the decimator, the rows or an earlier program")
        offset, every_tick = results[program.start]
        if not every_tick and program.latency > CYCLE_SPACING + 1:
            raise ValueError(f"{program.name} runs 32 times a cycle, so its latency is {CYCLE_SPACING + 1} at most")
        # A result loads on the strobe before the one that it is due at.
        stands = {name: _stands(due - 1 - offset, each or every_tick) for name, (due, each) in results.items()}
        found.append(Job(program, design, clocks_per_sample, offset, every_tick, program.latency, stands))
        results[program.name] = offset + program.latency, every_tick
        if program.name == rows.START.stage:
            results[rows.Rows.stage] = offset + program.latency + rows.LATENCY, False
    return found
