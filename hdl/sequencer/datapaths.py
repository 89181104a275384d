"""All the datapaths of a folding, in step with the samples."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.decimator import TICK_SAMPLES
from ..stage import WRITE, registered
from .folding import Folding
from .job import Job
from .microcode import assemble
from .program_stage import work_signature
from .sequencer import Sequencer
from .tasks import OUTPUT_CLOCKS
from .words import parameter_starts


class Datapaths(wiring.Component):
    """Does the `work` of each `ProgramStage`. `tick` is the decimator's, which first comes a whole tick after a reset.

    Each strobe lets the frame go on by the folding's clocks a sample. If the next is late, the pipelines run empty.
    `joined` says that each program's inputs are the signals that it names, so that they can be shared.
    """

    def __init__(self, folding: Folding, joined: bool = True) -> None:
        self._folding, self._joined = folding, joined
        work = wiring.Signature({job.program.name: wiring.Out(work_signature(job)) for job in folding.jobs})
        super().__init__({"strobe": In(1), "write": In(WRITE), "tick": In(1), "work": In(work), "upset": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        work = {job: getattr(self.work, job.program.name) for job in self._folding.jobs}
        outputs = {
            (job, name): Signal(form.bits, name=f"{job.program.name}_{name}", reset_less=True)
            for job in work
            for name, (_, form) in job.equations.outputs.items()
        }
        sequencers = [Sequencer(code, work, outputs) for code in assemble(self._folding, self._joined)]
        position, running, phase = self._frame(m)
        begins: dict[Job | None, Value] = {job: ports.turns & ports.runs[0] for job, ports in work.items()}
        begins[None] = running & (position == 0)
        for number, sequencer in enumerate(sequencers):
            m.submodules[f"sequencer{number}"] = sequencer
            code, fetch = sequencer.code, sequencer.fetch
            sequencer.sources = [sequencers[source] for source in code.sources]
            m.d.comb += [
                fetch.position.eq(position),
                fetch.running.eq(running),
                fetch.runs.eq(Cat(work[job].runs[ago] if job.every_tick else 1 for job, ago in code.contexts)),
                fetch.begins.eq(Cat(begins[job] for job in code.streams)),
                sequencer.begins.eq(begins[None]),
                sequencer.turns.eq(Cat(begins[ring.job] for ring in code.rings)),
            ]
        self._parameters(m, sequencers)
        m.d.sync += self.upset.eq(Cat(sequencer.upset for sequencer in sequencers).any())
        turning, lately = Cat(ports.turns for ports in work.values()).any(), Signal(OUTPUT_CLOCKS - 2)
        m.d.sync += lately.eq(Cat(turning, lately))
        stirs = turning | lately.any() | Cat(each.spills for each in sequencers).any()
        for job, ports in work.items():
            overflow = self._overflow(m, job, ports, sequencers, stirs)
            words = (outputs[job, name] for name in job.equations.outputs)
            m.d.comb += [ports.phase.eq(phase), ports.outputs.eq(Cat(*words, overflow))]
        return m

    def _frame(self, m: Module) -> tuple[Signal, Signal, Signal]:
        clocks = self._folding.clocks_per_sample
        position, running, left = Signal(range(TICK_SAMPLES * clocks)), Signal(), Signal(range(clocks))
        phase = Signal(range(TICK_SAMPLES))
        with m.If(self.strobe & (self.tick | (phase != 0))):
            m.d.sync += [position.eq(Mux(self.tick, 0, position + 1)), running.eq(1), left.eq(clocks - 1)]
            m.d.sync += phase.eq(Mux(phase == TICK_SAMPLES - 1, 0, phase + 1))
        with m.Elif(left != 0):
            m.d.sync += [position.eq(position + 1), left.eq(left - 1)]
        with m.Else():
            m.d.sync += running.eq(0)
        return position, running, phase

    def _parameters(self, m: Module, sequencers: list[Sequencer]) -> None:
        """A write reaches the register files two clocks later. It works during reset."""
        starts = parameter_starts(self._folding.jobs)
        count = sum(len(job.program.parameters) for job in starts)
        hit, number = Signal(reset_less=True), Signal(range(count + 1), reset_less=True)
        address = self.write.payload.address
        m.d.sync += hit.eq(0)
        with m.If(self.write.valid):
            for job, start in starts.items():
                page = job.program.page
                span = (page.size - 1).bit_length()
                if page.base % (1 << span):
                    raise ValueError(f"page {page.name} must start at a multiple of {1 << span}")
                with m.If((address[span:] == page.base >> span) & (address[:span] < page.size)):
                    m.d.sync += [hit.eq(1), number.eq(start + address[:span])]
        early = registered(m, self.write.payload.data, "word1")
        word, odd = registered(m, early, "word2"), registered(m, early.xor(), "odd")
        for index, sequencer in enumerate(sequencers):
            here, first = sequencer.code.places.parameters, sequencer.code.places.first_parameter
            m.d.comb += [
                sequencer.loads.eq(registered(m, hit & (number >= here.start) & (number < here.stop), f"loads{index}")),
                sequencer.parameter.eq(registered(m, number + (first - here.start), f"parameter{index}")),
                sequencer.word.eq(word),
                sequencer.odd.eq(odd),
            ]

    def _overflow(self, m: Module, job: Job, ports: Any, sequencers: list[Sequencer], stirs: Value) -> Value:
        """Each run under way has a flag. They move up when the steps of the next tick reach the pipelines' ends."""
        name = job.program.name
        spilled, moving = Signal(job.overlap, name=f"{name}_spilled"), Signal(OUTPUT_CLOCKS - 2, name=f"{name}_moving")
        turns = ports.turns if job.every_tick else ports.turns & ports.runs[0]
        spills = Cat(
            Cat(
                each.spills[each.code.contexts.index((job, ago))]
                for each in sequencers
                if (job, ago) in each.code.contexts
            ).any()
            for ago in range(job.overlap)
        )
        with m.If(stirs):
            m.d.sync += [moving.eq(Cat(turns, moving)), spilled.eq(Mux(moving[-1], spilled << 1, spilled) | spills)]
        return Mux(turns | moving.any(), spilled[-2], spilled[-1]) if job.overlap > 1 else spilled
