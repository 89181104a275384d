"""Issues a program's microcode once a tick, and publishes its outputs."""

from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ...golden.formats import CLOCKS_PER_SAMPLE, Design
from ...golden.program import Program
from ...golden.program.steps import FLAG, FRACTION_BITS, WORD_BITS, Format
from ..arithmetic import fits, narrow, saturate
from ..stage import WRITE, layout, registered, tick
from ..timing import answer_after, page_write
from .datapath import Datapath
from .history import Histories
from .microcode import OPERANDS, assemble

OVERHEAD_CLOCKS = 10
"""From the starting strobe to the first issue, and from the last issue until its output can be published."""


class Sequencer(wiring.Component):
    """Computes `Evaluator.process`. The payload of `result` stands until the next one.

    A step takes these clocks: 0 register file read, 1 operands, 2 to 5 datapath, 6 write back and round, 7 output.
    """

    def __init__(self, program: Program, design: Design) -> None:
        self._program, self._equations = program, program.equations(design)
        self._code = assemble(self._equations)
        self.clocks = len(self._code.instructions) - 1 + OVERHEAD_CLOCKS
        if self.clocks > (program.latency - 1) * CLOCKS_PER_SAMPLE:
            raise ValueError(f"{program.name} takes {self.clocks} clocks, more than {program.latency} samples give")
        super().__init__(
            {
                "strobe": In(1),
                "write": In(WRITE),
                "start": In(tick(layout(program.input_fields(design)))),
                "result": Out(tick(layout(program.output_fields(design)))),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        begins = self.strobe & self.start.valid
        ends = answer_after(m, self.strobe, self.start.valid, self.result.valid, self._program.latency)
        inputs = Signal.like(self.start.payload, reset_less=True)
        with m.If(begins):
            m.d.sync += inputs.eq(self.start.payload)
        swapped, warm = Signal(), Signal()
        with m.If(ends):
            m.d.sync += [swapped.eq(~swapped), warm.eq(1)]

        stages = self._fetch(m, begins, swapped, warm)
        m.submodules.datapath = datapath = Datapath()
        self._register_file(m, stages, inputs, datapath)

        formats = {form for _, form in self._equations.outputs.values()} - {FLAG}
        formats |= {self._equations.history_format} if self._equations.depths else set()
        rounded = {
            form: registered(m, narrow(datapath.result, form.shift), f"rounded{form.bits}_{form.fraction}")
            for form in sorted(formats)
        }
        rounded[FLAG] = registered(m, datapath.result[FRACTION_BITS], "flag")
        outputs = Signal.like(self.result.payload, reset_less=True)
        clipped = [self._histories(m, stages, ends, datapath, rounded)] if self._equations.depths else []
        for number, (name, (_, form)) in enumerate(self._equations.outputs.items(), 1):
            chosen = registered(m, stages[6].output == number, f"{name}_chosen")
            with m.If(chosen):
                m.d.sync += outputs[name].eq(saturate(rounded[form], form.bits))
            clipped += [] if form == FLAG else [chosen & ~fits(rounded[form], form.bits)]
        overflow = Signal()
        m.d.sync += overflow.eq(~begins & (overflow | Cat(datapath.overflow & stages[6].writes, *clipped).any()))

        with m.If(ends):
            m.d.sync += [self.result.payload.eq(outputs), self.result.payload.overflow.eq(overflow)]
        return m

    def _fetch(self, m: Module, begins: Value, swapped: Value, warm: Value) -> list[Any]:
        """The instruction at each clock of the pipeline. From here on, `swaps` marks a state that is still zero."""
        code = self._code
        m.submodules.microcode = rom = Memory(
            shape=code.instruction, depth=len(code.instructions), init=code.instructions, attrs={"ram_style": "block"}
        )
        fetch = rom.read_port()
        rest = len(code.instructions) - 1
        counter = Signal(range(rest + 1), init=rest)
        m.d.sync += counter.eq(Mux(begins, 0, counter + (counter != rest)))
        m.d.comb += fetch.addr.eq(counter)

        stages = [Signal(code.instruction, name=f"stage{clock}", reset_less=True) for clock in range(8)]
        m.d.sync += [later.eq(earlier) for earlier, later in zip([fetch.data, *stages], stages, strict=False)]
        for name in OPERANDS:
            operand = fetch.data[name]
            m.d.sync += [
                stages[0][name].address[0].eq(operand.address[0] ^ (operand.swaps & swapped)),
                stages[0][name].swaps.eq(operand.swaps & ~operand.address[0] & ~warm),
            ]
        return stages

    def _register_file(self, m: Module, stages: list[Any], inputs: Any, datapath: Datapath) -> None:
        words = self._code.words
        m.submodules.words = file = Memory(
            shape=signed(WORD_BITS), depth=len(words), init=words, attrs={"ram_style": "block", "no_rw_check": 1}
        )
        forms = self._equations.inputs.values()
        ports = Array(
            inputs[name].shift_left(form.shift) for (name, _), form in zip(inputs.shape(), forms, strict=True)
        )
        given = registered(m, Mux(stages[0].reads, ports[stages[0].port], 0), "given")
        for name in "abc":
            read = file.read_port()
            m.d.comb += read.addr.eq(stages[0][name].address)
            word = Mux(stages[1][name].swaps, 0, read.data)
            # A step that reads an input has zero as its operand a.
            m.d.comb += getattr(datapath, name).eq(registered(m, word | given if name == "a" else word, name))
        m.d.comb += datapath.control.eq(stages[2].control)

        write = file.write_port()
        loads, offset, word = page_write(m, self.write, self._program.page)
        m.d.comb += [
            write.en.eq(loads | stages[6].writes),
            write.addr.eq(Mux(loads, offset + self._code.parameter_address, stages[6].result.address)),
            write.data.eq(Mux(loads, word, datapath.result)),
        ]

    def _histories(
        self, m: Module, stages: list[Any], ends: Value, datapath: Datapath, rounded: dict[Format, Signal]
    ) -> Value:
        """Gives whether a stored word saturated."""
        form = self._equations.history_format
        m.submodules.histories = histories = Histories(self._equations.depths, form.bits)
        m.d.comb += [
            histories.advance.eq(ends),
            histories.load_port.eq(stages[2].port),
            histories.ago.eq(datapath.c[FRACTION_BITS:]),
            datapath.loaded.eq(histories.loaded.shift_left(form.shift)),
            histories.stores.eq(stages[7].stores),
            histories.store_port.eq(stages[7].port),
            histories.stored.eq(saturate(rounded[form], form.bits)),
        ]
        return stages[7].stores & ~fits(rounded[form], form.bits)
