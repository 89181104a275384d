"""One datapath with its microcode, its words and its histories."""

from collections.abc import Mapping
from typing import Any

from amaranth import Cat, Elaboratable, Module, Mux, Signal, Value, signed
from amaranth.lib.memory import Memory

from ...golden.program.steps import FLAG, FRACTION_BITS, WORD_BITS, Format, Op
from ..stage import registered
from .datapath import CONTROL, Datapath, control
from .fetch import FIELDS, Fetch
from .history import Histories
from .job import Job
from .mailbox import ASKED, NUMBERS, Mailbox
from .microcode import FIRST_CONTEXT, Microcode
from .tables import delays, pick

GROUP_BITS = 4
"""Inputs are chosen in groups of 16, each with a register of its own. One multiplexer of hundreds is too
tangled to route."""


def _limits(form: Format | None) -> tuple[int, int, int]:
    """What rounds a word to the format, and the least and the greatest that it holds, in the word's own units."""
    if form is None or form == FLAG:
        return 0, -1 << WORD_BITS - 1, (1 << WORD_BITS - 1) - 1
    span = 1 << form.bits - 1 + form.shift
    return 1 << form.shift >> 1, -span, span - 1


class Sequencer(Elaboratable):
    """A step takes these clocks: 0 register file read, 1 operands, 2 to 5 datapath, 6 write back and round, 7 output.

    `Datapaths` drives `fetch`, `sources` and the writes of parameters. Beside `fetch.position` it drives `begins`, at
    the frame's first clock, and `turns`, a bit a ring.
    `result` counts if `made`. `spills` has a bit for each context, set at clock 7 of a step that saturated.
    `upset` rises when a parameter is read with the wrong parity.
    """

    def __init__(self, code: Microcode, work: Mapping[Job, Any], outputs: Mapping[tuple[Job, str], Signal]) -> None:
        self.code, self._work, self._outputs = code, work, outputs
        self.fetch = Fetch(code)
        self.turns, self.spills = Signal(len(code.rings)), Signal(len(code.contexts))
        self.begins = Signal()
        self.result, self.made = Signal(signed(WORD_BITS)), Signal()
        self.sources: list[Sequencer] = []
        self.loads, self.parameter, self.word = Signal(), Signal(range(len(code.words))), Signal(WORD_BITS)
        self.odd, self.upset = Signal(), Signal()

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.fetch = fetch = self.fetch
        m.submodules.datapath = datapath = Datapath()
        clocks = {"op": 6, "a": 1, "result": 6, "source": 6, "received": 7, "a_sent": 1, "b_sent": 1, "c_sent": 1}
        step = {name: delays(m, fetch.instruction[name], clocks.get(name, 0) + 1, name)[1:] for name in FIELDS}
        step |= {name: delays(m, getattr(fetch, name), 8, name)[1:] for name in ("owner", "issued", "live")}
        number = step["result"][0] - self.code.places.first_output + 1
        is_output = (number > 0) & (number <= len(self.code.outputs))
        output = Mux(is_output, number[: len(self.code.outputs).bit_length()], 0)
        step["output"] = delays(m, output, 7, "output")
        decoded = pick(step["op"][1], [CONTROL.const(control(op)).as_bits() for op in Op])
        m.d.comb += [
            datapath.control.eq(registered(m, decoded, "control")),
            self.result.eq(datapath.result),
            self.made.eq(step["live"][6]),
        ]
        narrowed, clipped = self._narrowed(m, step, datapath.result)
        self._operands(m, step, datapath, self._given(m, step, narrowed) if self.code.inputs else None)
        with m.If(step["live"][7] & step["output"][7].any()), m.Switch(step["output"][7]):
            for number, (job, name) in enumerate(self.code.outputs, 1):
                with m.Case(number):
                    m.d.sync += self._outputs[job, name].eq(narrowed[job.equations.outputs[name][1].shift :])
        spills = step["live"][7] & (registered(m, datapath.overflow, "overflow") | clipped)
        m.d.comb += self.spills.eq(Mux(spills, 1 << step["owner"][7], 0)[FIRST_CONTEXT:])

        if self.code.rings:
            m.submodules.histories = histories = Histories(self.code.rings, self.code.accesses, len(narrowed))
            m.d.comb += [
                histories.turns.eq(delays(m, self.turns, 3, "turns")[-1]),
                histories.uses.eq(step["op"][0].matches(Op.LOAD, Op.STORE)),
                histories.access.eq(step["a"][0]),
                histories.ago.eq(datapath.c[FRACTION_BITS:]),
                datapath.loaded.eq(histories.loaded),
                histories.stores.eq(registered(m, step["live"][6] & (step["op"][6] == Op.STORE), "stores")),
                histories.stored.eq(narrowed),
            ]
        return m

    def _operands(self, m: Module, step: dict[str, list[Value]], datapath: Datapath, given: Value | None) -> None:
        """The states are cleared after a reset, a word a clock, before the first step is issued."""
        code = self.code
        cleared = Signal(range(code.places.states + 1))
        clears = Signal(init=code.places.states > 0)
        with m.If(clears & ~self.loads):
            m.d.sync += [cleared.eq(cleared + 1), clears.eq(cleared != max(code.places.states - 1, 0))]
        # Above a parameter stand its parity, and a one that says so.
        init = [word % (1 << WORD_BITS) for word in code.words]
        m.submodules.words = file = Memory(shape=WORD_BITS + 2, depth=len(init), init=init, attrs={"no_rw_check": 1})
        write = file.write_port()
        m.d.comb += [
            write.en.eq(self.loads | clears | self.made),
            write.addr.eq(Mux(self.loads, self.parameter, Mux(clears, cleared, step["result"][6]))),
            write.data.eq(Mux(self.loads, Cat(self.word, self.odd, 1), Mux(clears, 0, self.result[:]))),
        ]
        inbox = self._inbox(m, step, clears, cleared) if code.inbox else None
        for name in "abc":
            read = file.read_port()
            m.d.comb += read.addr.eq(step[name][0])
            word, kept = read.data, registered(m, read.data, f"kept_{name}")
            with m.If(registered(m, step["live"][2] & kept[-1] & kept[:-1].xor(), f"upset_{name}")):
                m.d.sync += self.upset.eq(1)
            if inbox is not None:
                sent = inbox.read_port()
                m.d.comb += sent.addr.eq(step[name][0])
                word = Mux(step[f"{name}_sent"][1], sent.data, word)
            if name == "a" and given is not None:
                word = Mux(registered(m, step["op"][0] == Op.READ, "reads"), given, word)
            m.d.comb += getattr(datapath, name).eq(registered(m, word[:WORD_BITS], f"operand_{name}"))

    def _given(self, m: Module, step: dict[str, list[Value]], narrowed: Value) -> Value:
        """The input that a step reads, at clock 1."""
        inputs, size, groups = [self._input(*each) for each in self.code.inputs], 1 << GROUP_BITS, []
        with m.If(step["op"][0] == Op.READ), m.Switch(step["a"][0][GROUP_BITS:]):
            for group, first in enumerate(range(0, len(inputs), size)):
                with m.Case(group):
                    chosen = pick(step["a"][0][:GROUP_BITS], inputs[first : first + size])
                    groups.append(registered(m, chosen, f"given{group}"))
        wired = pick(step["a"][1][GROUP_BITS:], groups)
        if not self.code.has_mailbox:
            return wired
        m.submodules.mailbox = mailbox = Mailbox()
        number = step["output"][7]
        m.d.comb += [
            mailbox.turns.eq(delays(m, self.begins, 3, "begins")[-1]),
            mailbox.asked.eq(step["a"][0]),
            mailbox.posts.eq(step["issued"][7] & (number != 0) & (number < NUMBERS)),
            mailbox.number.eq(number),
            # The steps of a run from before the reset are issued, but not live.
            mailbox.word.eq(Mux(step["live"][7], narrowed, 0)),
        ]
        return Mux(step["a"][1][ASKED["asks"].offset], mailbox.given, wired)

    def _input(self, job: Job, name: str, held: bool) -> Value:
        work = self._work[job]
        word: Value = (work.held if held else work.inputs)[name.replace(".", "_")]
        return word.shift_left(job.equations.inputs[name].shift)

    def _inbox(self, m: Module, step: dict[str, list[Value]], clears: Value, cleared: Value) -> Memory:
        inbox = Memory(shape=signed(WORD_BITS), depth=self.code.inbox, init=[], attrs={"no_rw_check": 1})
        m.submodules.inbox = inbox
        write, source = inbox.write_port(), step["source"][6]
        takes = step["issued"][6] & pick(source, [0, *(other.made for other in self.sources)])
        word = pick(source, [0, *(other.result for other in self.sources)])
        m.d.comb += [
            write.en.eq(clears | registered(m, takes, "takes")),
            write.addr.eq(Mux(clears, cleared, step["received"][7])),
            write.data.eq(Mux(clears, 0, registered(m, word, "taken"))),
        ]
        return inbox

    def _narrowed(self, m: Module, step: dict[str, list[Value]], result: Value) -> tuple[Value, Value]:
        """The result at clock 7, rounded and saturated for its output or its history, and whether it saturated."""
        code = self.code
        written = [None, *(job.equations.outputs[name][1] for job, name in code.outputs)]
        stored = [access.form for access in code.accesses]
        forms = list(dict.fromkeys(map(_limits, [*written, *stored])))
        number = pick(step["output"][1], [forms.index(_limits(form)) for form in written])
        if stored:
            kept = pick(step["a"][1], [forms.index(_limits(form)) for form in stored])
            number = Mux(step["op"][1] == Op.STORE, kept, number)
        form = [number, *delays(m, number, 5, "form")]
        half = registered(m, pick(form[5], [half for half, _, _ in forms]), "half")
        rounded = registered(m, result + half, "rounded")
        bits = max(len(rounded), *(most.bit_length() + 1 for _, _, most in forms))
        # The bits from the format's sign up must all agree.
        high = registered(m, pick(form[6], [least % (1 << bits) for _, least, _ in forms]), "high")
        negative = rounded[-1].replicate(bits)
        extended = Cat(rounded, negative)[:bits]
        clipped = ((extended ^ negative) & high).any()
        word = Mux(clipped, ~high ^ negative, extended)[:bits]
        if code.has_mailbox:
            # Its readers take the whole word, so the bits below the format's must go.
            word &= registered(m, pick(form[6], [-max(2 * half, 1) % (1 << bits) for half, _, _ in forms]), "kept")
        return word, clipped
