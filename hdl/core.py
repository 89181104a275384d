"""The whole relay."""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Const, Module, ResetInserter, Signal, Value
from amaranth.lib import wiring

from ..golden import trip
from ..golden.core import FAR
from ..golden.decimator import TICK_SAMPLES
from ..golden.elements.wave_differential_tw87 import WaveDifferential
from ..golden.formats import CLOCKS_PER_SAMPLE, Design
from ..golden.logs import log_fields
from ..golden.outputs import Breaker
from ..golden.phasors import rows
from ..golden.ports import LOG_DEPTHS, LOGS, STAMP_BITS
from ..golden.programs import RECORDS, programs_of
from ..golden.settings import CHANNELS
from ..golden.waves.words import Tag
from .clock import Clock
from .decimator import Decimator
from .frontend import FrontEnd
from .link import LinkReceiver, LinkSender
from .log import HOLD_STEP_BITS, Hold, Log
from .phasors.recorder import PhasorRecorder
from .phasors.rows import RowEngine
from .ports import RESULT, core_signature, sample_layout
from .probe import probe
from .registers import RegisterBank
from .sequencer import Datapaths, ProgramStage, fold
from .stage import layout, registered
from .trip import TripLogic
from .waves import NoWaves, WavePath


def stages(
    design: Design,
    clocks_per_sample: int = CLOCKS_PER_SAMPLE,
    log_depths: Mapping[str, int] = LOG_DEPTHS,
    has_waves: bool = True,
    stage_clocks: int = CLOCKS_PER_SAMPLE,
) -> dict[str, Any]:
    """Every stage that works on the strobe, by the name that its outputs go by.

    The datapaths have `clocks_per_sample`, and the others `stage_clocks`.
    """
    programs = tuple(each for each in programs_of(design) if has_waves or each.name != WaveDifferential.stage)
    folding = fold(programs, design, clocks_per_sample)
    return {
        "front_end": FrontEnd(design),
        "clock": Clock(design),
        "link": LinkReceiver(design),
        "sender": LinkSender(design),
        "waves": (WavePath if has_waves else NoWaves)(design),
        "decimator": Decimator(design),
        **{job.program.name: ProgramStage(job) for job in folding.jobs},
        "datapaths": Datapaths(folding),
        "rows": RowEngine(design, stands=(TICK_SAMPLES - 1) * stage_clocks),
        "recorder": PhasorRecorder(design),
        "trip": TripLogic(),
        **{
            name: Log(log_depths[name], STAMP_BITS + layout(fields).size, stage_clocks)
            for name, fields in zip(LOGS, log_fields(design), strict=True)
        },
    }


class Core(wiring.Component):
    """Computes `golden.core.Core`. `hdl.ports.core_signature` describes its ports.

    Without valid settings every stage is held in reset. `first_count` is where the logs' sample count then starts.
    Samples come at least `clocks_per_sample` apart. The more that is, the fewer datapaths carry the programs.
    Without `has_waves` it leaves out the wave path and TW87, and logs no fronts.
    """

    def __init__(
        self,
        design: Design,
        first_count: int = 0,
        clocks_per_sample: int = CLOCKS_PER_SAMPLE,
        log_depths: Mapping[str, int] = LOG_DEPTHS,
        has_waves: bool = True,
    ) -> None:
        self.clocks_per_sample = clocks_per_sample
        self._design, self._first_count = design, first_count
        self.bank = RegisterBank(design)
        depths = log_depths if has_waves else {**log_depths, "fronts": 3}
        self.stages = stages(design, clocks_per_sample, depths, has_waves, self.stage_clocks)
        self.due = Signal()
        """High on the clock before each strobe."""
        super().__init__(core_signature(design))

    @property
    def stage_clocks(self) -> int:
        """The clocks a sample that the stages beside the datapaths can count on."""
        return self.clocks_per_sample

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.bank = bank = self.bank
        sample = Signal(sample_layout(self._design), reset_less=True)
        with m.If(self.sample.valid):
            m.d.sync += sample.eq(self.sample.payload)
        since = Signal(CLOCKS_PER_SAMPLE + 1)
        m.d.sync += since.eq(Cat(self.sample.valid, since))
        m.d.comb += self.due.eq(since[CLOCKS_PER_SAMPLE - 2])
        strobe, stopped = self.controls(m, "core")

        for name, stage in self.stages.items():
            its_strobe, its_reset = self.controls(m, name)
            m.submodules[name] = ResetInserter(its_reset)(stage)
            m.d.comb += stage.strobe.eq(its_strobe)
            if hasattr(stage, "settings"):
                m.d.comb += stage.settings.eq(getattr(bank, "link" if name == "sender" else name))
        for part in (bank, *self.stages.values()):
            if hasattr(part, "write"):
                wiring.connect(m, wiring.flipped(self.write), part.write)
        self._join(m, sample, strobe, stopped)
        self._log(m, strobe, stopped)

        logic, symbol = self.stages["trip"], self.stages["sender"].symbol
        m.d.comb += self.result.valid.eq(since[-1])
        m.d.sync += self.probe.valid.eq(since[-1] & self.stages["decimator"].result.valid)
        with m.If(stopped):
            m.d.sync += self.result.payload.eq(0)
        with m.Elif(strobe):
            sent = Cat(1, symbol.payload) & symbol.valid.replicate(1 + RESULT["symbol"].width)
            m.d.sync += self.result.payload.eq(Cat(logic.trip, logic.pickup, logic.healthy, sent, logic.commands))
        return m

    def controls(self, m: Module, name: str) -> tuple[Signal, Signal]:
        """A stage's own registers for the strobe and the reset, since one net to the whole core is too slow.

        A strobe is never due while one is high, so the feedback only keeps synthesis from merging the copies.
        """
        due, running = self.due, self.bank.valid
        strobe, stopped = Signal(name=f"{name}_strobe"), Signal(name=f"{name}_stopped", init=1)
        m.d.sync += [strobe.eq(due & ~strobe), stopped.eq(~running | (stopped & strobe & due))]
        return strobe, stopped

    def _join(self, m: Module, sample: Any, strobe: Value, stopped: Value) -> None:
        stages = self.stages
        front_end, clock, receiver, sender, waves, decimator, logic = (
            stages[name] for name in ("front_end", "clock", "link", "sender", "waves", "decimator", "trip")
        )
        far = Signal(layout(FAR))
        with m.If(stopped):
            m.d.sync += far.eq(0)
        with m.Elif(strobe & receiver.far.valid):
            m.d.sync += far.eq(receiver.far.payload)
        m.d.comb += self.probe.payload.eq(probe(m, stages, far, self.bank))

        def output(name: str) -> Value:
            stage, member = name.split(".")
            if stage in ("user", WaveDifferential.stage) and stage not in stages:
                return Const(0)
            if stage == "far":
                return far[member]
            if stage == "breaker":
                return sample.contacts[member] & (sample.contacts.wired if name in Breaker.open else 1)
            if stage == "trip":
                return logic.entry.payload[member]
            if hasattr(stages[stage], "result"):
                return stages[stage].result.payload[member]
            return getattr(stages[stage], member)

        reported = Cat(Cat(map(output, names)).any() for names in trip.REPORTED.values())
        m.d.comb += [
            front_end.codes.eq(sample.codes),
            clock.pulse.valid.eq(sample.has_pulse),
            clock.pulse.payload.eq(sample.pulse),
            receiver.symbol.valid.eq(sample.has_symbol),
            receiver.symbol.payload.eq(sample.symbol),
            *(stage.time.eq(clock.time) for stage in (receiver, sender, waves, logic)),
            *(stage.good.eq(clock.good) for stage in (receiver, sender)),
            *(stage.samples.eq(front_end.samples) for stage in (waves, decimator)),
            waves.far_front.eq(receiver.far_front),
            waves.link_healthy.eq(receiver.timed),
            sender.far_lead.eq(receiver.far_lead),
            sender.hears.eq(receiver.hears),
            decimator.clipped.eq(front_end.clipped),
            sender.front.eq(waves.front),
            sender.report.valid.eq(decimator.result.valid),
            sender.report.payload.eq(Cat(*(decimator.result.payload[name] for name in CHANNELS), reported)),
            logic.flags.eq(Cat(map(output, trip.FLAGS))),
            logic.fault_type.eq(output(trip.FAULT_TYPE)),
            logic.reset_trip.eq(sample.reset_trip),
        ]
        m.d.comb += stages["datapaths"].tick.eq(decimator.result.valid)
        for program in (each for each in programs_of(self._design) if each.name in stages):
            wiring.connect(m, stages[program.name].work, getattr(stages["datapaths"].work, program.name))
            start = stages[program.name].start
            m.d.comb += start.valid.eq(stages[program.start].result.valid)
            for (member, _), name in zip(start.payload.shape(), program.equations(self._design).inputs, strict=True):
                m.d.comb += start.payload[member].eq(output(name))
        for name, flag in (("rows", rows.START), ("recorder", RECORDS)):
            start, source = stages[name].start, flag.stage
            m.d.comb += start.valid.eq(stages[source].result.valid & output(flag))
            m.d.comb += [start.payload[member].eq(output(f"{source}.{member}")) for member, _ in start.payload.shape()]

    def _log(self, m: Module, strobe: Value, stopped: Value) -> None:
        count = Signal(STAMP_BITS, init=self._first_count)
        with m.If(stopped):
            m.d.sync += count.eq(self._first_count)
        with m.Elif(strobe):
            m.d.sync += count.eq(count + 1)
        m.submodules.hold = hold = ResetInserter(stopped)(Hold())
        event, front, phasor = entries = [self.stages[source].entry for source in ("trip", "waves", "recorder")]
        m.d.comb += [
            hold.step.eq(strobe & registered(m, count[:HOLD_STEP_BITS] == 0, "steps")),
            hold.operating.eq(event.payload.trip | event.payload.dead_time | event.payload.close),
        ]
        firsts = front.payload.tag == Tag.FRONT, phasor.payload.before & (phasor.payload.channel == 0)
        begins = 1, *(registered(m, first & ~hold.holds, "begins") for first in firsts)
        for bit, (name, entry) in enumerate(zip(LOGS, entries, strict=True)):
            log = self.stages[name]
            m.d.comb += log.begins.eq(begins[bit])
            m.d.comb += [log.entry.valid.eq(entry.valid), log.entry.payload.eq(Cat(count, entry.payload))]
            m.d.comb += self.lost[bit].eq(log.lost)
            wiring.connect(m, log.entries, wiring.flipped(getattr(self, name)))
