"""Finds a datapath's instruction for each clock of the frame."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from ..stage import registered
from .microcode import FIRST_CONTEXT, IDLE, Microcode
from .tables import delays, pick

FIELDS = ("op", "a", "b", "c", "result", "a_sent", "b_sent", "c_sent", "source", "received")
BANK_WORDS = 4096
"""The microcode lies in banks of this many, so that a short last one takes block RAMs in their shallowest shape."""


class Fetch(wiring.Component):
    """`instruction` follows `position` by three clocks. It counts if `issued`, and its step only if `live` too.

    `running` says that `position` is new. With it come a bit for each context that has a run under way, in `runs`,
    and one for each stream that starts, in `begins`.
    """

    def __init__(self, code: Microcode) -> None:
        self._code = code
        widths = {name: max(each.get(name, 0) for each in code.instructions).bit_length() for name in FIELDS}
        self._layout = data.StructLayout(widths)
        super().__init__(
            {
                "position": In(range(len(code.owners))),
                "running": In(1),
                "runs": In(len(code.contexts)),
                "begins": In(len(code.streams)),
                "instruction": Out(self._layout),
                "owner": Out(range(FIRST_CONTEXT + len(code.contexts))),
                "issued": Out(1),
                "live": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._code
        words = [sum(value << self._layout[name].offset for name, value in each.items()) for each in code.instructions]
        m.submodules.owners = owners = Memory(shape=self.owner.shape(), depth=len(code.owners), init=code.owners)
        whose = owners.read_port()
        owner, running = whose.data, registered(m, self.running, "running1")
        issued = running & (owner != IDLE)

        ticking = Signal(range(len(words) + 1))
        address = Signal(range(len(words)), reset_less=True)
        m.d.sync += address.eq(ticking)
        in_stream = []
        for number, (job, stream) in enumerate(code.streams.items()):
            counter = Signal(range(len(words)), init=stream[-1], name=f"{job.program.name}_counter")
            in_stream.append(owner == FIRST_CONTEXT + code.contexts.index((job, 0)))
            with m.If(running & in_stream[-1]):
                m.d.sync += [address.eq(counter), counter.eq(counter + (counter != stream[-1]))]
            with m.If(self.begins[number]):
                m.d.sync += counter.eq(stream[0])
        wraps = self.running & (self.position == 0)
        m.d.sync += ticking.eq(Mux(wraps, 0, ticking + (issued & ~Cat(in_stream).any())))

        runs = registered(m, self.runs, "runs1").shift_left(FIRST_CONTEXT)
        m.d.comb += [
            whose.addr.eq(self.position),
            self.instruction.eq(self._fetched(m, words, address)),
            self.owner.eq(delays(m, owner, 2, "owner")[-1]),
            self.issued.eq(delays(m, issued, 2, "issued")[-1]),
            self.live.eq(delays(m, running & runs.bit_select(owner, 1), 2, "live")[-1]),
        ]
        return m

    def _fetched(self, m: Module, words: list[int], address: Value) -> Value:
        banks: list[Value] = []
        for first in range(0, len(words), BANK_WORDS):
            own = words[first : first + BANK_WORDS]
            m.submodules[f"microcode{len(banks)}"] = rom = Memory(shape=self._layout.size, depth=len(own), init=own)
            read = rom.read_port()
            m.d.comb += read.addr.eq(address)
            banks.append(read.data)
        return pick(registered(m, address.shift_right(BANK_WORDS.bit_length() - 1), "bank"), banks)
