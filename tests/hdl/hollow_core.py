"""The core for proofs: its own wiring, register bank and trip logic, around stages that may answer anything."""

from amaranth import Assume, Cat, Const, Fragment, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from linerelay.golden.formats import CLOCKS_PER_SAMPLE, Design
from linerelay.golden.registers import setting_pages
from linerelay.hdl.core import Core
from tests.bench_script import words_of
from tests.rack import unbuilt


def _members(component, flow):
    members = component.signature.flatten(component)
    return [value for _, member, value in members if member.flow == flow and not isinstance(value, Const)]


def ports(component, flow):
    return [Value.cast(value) for value in _members(component, flow)]


def signals(fragment):
    """What a fragment drives, by name. An induction must be told how such state relates to the ports."""
    return {signal.name: signal for domain in fragment.statements.values() for signal in domain._lhs_signals()}


def earlier(m, value, clocks=1):
    """A bit's last values, the latest first, or a word's last one."""
    past = Signal(len(value) * clocks)
    m.d.sync += past.eq(Cat(value, past))
    return past


def planted(component, fault):
    """`fault` adds statements to the component's module, where they override its own."""
    sound = component.elaborate

    def elaborate(platform):
        m = sound(platform)
        fault(m, component)
        return m

    component.elaborate = elaborate
    return component


class Free(wiring.Component):
    """A stage's ports. Its outputs are registers, which take any value on a strobe."""

    def __init__(self, stage):
        super().__init__(unbuilt(stage).signature)
        self.choice = Signal(len(Cat(ports(self, Out))))

    def elaborate(self, platform):
        m = Module()
        # A register for each field, so that Yosys drops those that a proof does not look at.
        shapes = [value.shape() for value in _members(self, Out)]
        fields = [word for shape in shapes for word in words_of(shape, "field", 0)]
        held = Cat(Signal(word.bits, name="held") for word in fields)
        m.d.comb += Cat(ports(self, Out)).eq(held)
        with m.If(self.strobe):
            m.d.sync += held.eq(self.choice)
        return m


class HollowCore:
    """`words` shortens the image, so that a counterexample is a few clocks from power-up."""

    def __init__(self, words=None):
        self.core = core = Core(Design())
        self.words = words or sum(page.size for page in setting_pages(Design()))
        if words:
            core.bank._words = words
        self.logic = core.stages["trip"]
        free = {name: Free(stage) for name, stage in core.stages.items() if stage is not self.logic}
        core.stages.update(free)
        self.inputs = [*ports(core, In), *(stage.choice for stage in free.values())]

    def module(self):
        """With its one assumption: samples keep their least spacing."""
        m, valid = Module(), self.core.sample.valid
        m.submodules.core = fragment = Fragment.get(self.core, None)
        self.bank = signals(fragment.find_subfragment("bank"))
        m.d.comb += Assume(~(valid & earlier(m, valid, CLOCKS_PER_SAMPLE - 1).any()))
        return m

    def flag(self, name):
        """A flag named "stage.output", where that stage shows it. A contact comes with the sample."""
        stage, member = str(name).split(".")
        if stage == "breaker":
            return self.logic.among((name,))
        stage = self.core.stages[stage]
        return stage.result.payload[member] if hasattr(stage, "result") else getattr(stage, member)
