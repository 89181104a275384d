"""A program as the other stages see it."""

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.decimator import TICK_SAMPLES
from ..stage import layout, registered, tick
from .job import Job


def work_signature(job: Job) -> wiring.Signature:
    """Between a program's stage and the datapaths.

    phase: the next strobe's place in its tick.
    turns: high for the clock after each strobe at the program's own place in the tick.
    runs: bit n says that a run started n such strobes ago.
    inputs: as they stand now.
    held: as they stood at the latest start. Synthesis drops those that are not read.
    outputs: those of the run that ends next, once it has made them.
    """
    return wiring.Signature(
        {
            "phase": In(range(TICK_SAMPLES)),
            "turns": Out(1),
            "runs": Out(job.ticks),
            "inputs": Out(layout(job.program.input_fields(job.design))),
            "held": Out(layout(job.program.input_fields(job.design))),
            "outputs": In(layout(job.program.output_fields(job.design))),
        }
    )


class ProgramStage(wiring.Component):
    """Computes `Evaluator.process`, with `Datapaths` on `work`. The payload of `result` stands until the next one."""

    def __init__(self, job: Job) -> None:
        self._job = job
        work = work_signature(job)
        start, result = (tick(work.members[name].shape) for name in ("inputs", "outputs"))
        super().__init__({"strobe": In(1), "start": In(start), "result": Out(result), "work": Out(work)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        job, work = self._job, self.work
        first = registered(m, work.phase == job.offset % TICK_SAMPLES, "first")
        last = registered(m, (work.phase == (job.offset + job.latency - 1) % TICK_SAMPLES) & work.runs[-1], "last")
        held = Signal.like(self.start.payload, reset_less=True)
        m.d.comb += [work.inputs.eq(self.start.payload), work.held.eq(held)]
        m.d.sync += work.turns.eq(self.strobe & first)
        with m.If(self.strobe):
            m.d.sync += self.result.valid.eq(last)
            with m.If(first):
                m.d.sync += work.runs.eq(Cat(self.start.valid, work.runs))
            with m.If(self.start.valid):
                m.d.sync += held.eq(self.start.payload)
            with m.If(last):
                m.d.sync += self.result.payload.eq(work.outputs)
        return m
