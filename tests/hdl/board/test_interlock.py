"""By induction: nothing from the PC reaches the trip pin, a command or the link, while it is fed or afterwards."""

import inspect
import types

import pytest
from amaranth import Assert, Assume, Cat, Elaboratable, Module, Signal

from linerelay.golden.formats import Design
from linerelay.hdl.board import interlock
from linerelay.hdl.ports import CORE_LATENCY_CLOCKS
from tests.proof import prove

pytestmark = pytest.mark.extended


class Watched(Elaboratable):
    """Keeps its own account at the core's ports, from marks in the data. The core may answer anything at any time."""

    def __init__(self, gate):
        self.gate = gate
        streams = gate.live, gate.fed, gate.write, gate.core_result
        self.inputs = [gate.origin, *(signal for stream in streams for signal in (stream.valid, stream.payload))]

    def elaborate(self, platform):
        m = Module()
        m.submodules.gate = gate = self.gate
        m.d.comb += [
            Assume(gate.fed.payload.as_value()[0]),
            Assume(~gate.live.payload.as_value()[0]),
            Assume(gate.write.payload.data[:3] == gate.origin.as_value()),
        ]
        sample, write = gate.core_sample, gate.core_write
        from_pc = sample.valid & sample.payload.as_value()[0]
        kept, first, last = write.payload.data[:3]

        # `clean`: the core holds the kept settings, whole, and since their first has seen only live samples.
        was_clean, was_loading, clean, loading = Signal(), Signal(), Signal(), Signal()
        m.d.sync += [was_clean.eq(clean), was_loading.eq(loading)]
        with m.If(write.valid & kept & (first | was_loading) & ~from_pc):
            m.d.comb += [clean.eq(last), loading.eq(~last)]
        with m.Elif(~write.valid & ~from_pc):
            m.d.comb += [clean.eq(was_clean), loading.eq(was_loading)]

        # `earned`: the core's answer to the last sample that it took while clean, as long as it has stayed clean.
        in_core, bits = Signal(CORE_LATENCY_CLOCKS), len(gate.outputs.payload.as_value())
        was_earned, earned = Signal(bits), Signal(bits)
        undisturbed = clean & ~write.valid
        m.d.comb += earned.eq(was_earned * undisturbed)
        m.d.sync += [in_core.eq(Cat(sample.valid, in_core) * undisturbed), was_earned.eq(earned)]
        with m.If(in_core[-1] & undisturbed & gate.core_result.valid):
            m.d.sync += was_earned.eq(gate.core_result.payload)

        m.d.comb += [
            Assert(~Cat(gate.outputs.payload.trip, gate.outputs.payload.commands).any() | clean & ~from_pc),
            Assert(~gate.outputs.valid | clean),
            Assert(gate.outputs.payload.as_value() & ~earned == 0),
            # These tie the gate's state to the account, for the induction.
            Assert(gate.in_service == clean),
            Assert(gate.restoring == loading),
        ]
        return m


def test_no_trip_or_link_symbol_comes_of_feeding():
    watched = Watched(interlock.Interlock(Design()))
    assert prove(watched, watched.inputs)


@pytest.mark.parametrize(
    ("sound", "faulty"),
    [
        ("disturbed = self.fed.valid | self.write.valid", "disturbed = self.write.valid"),
        ("& self.origin.kept & (", "& ("),
        ("(self.origin.first | self.restoring)", "1"),
        ("Cat(tokens, self.outputs.valid, self.outputs.payload)", "Cat(tokens, self.outputs.valid)"),
        ("Cat(tokens, self.outputs.valid, ", "Cat(self.outputs.valid, "),
    ],
    ids=["fed sample ignored", "trial settings serve", "part of the settings serves", "trip lingers", "late result"],
)
def test_the_proof_fails_with_a_planted_fault(sound, faulty):
    source = inspect.getsource(interlock)
    assert source.count(sound) == 1
    planted = types.ModuleType("planted")
    planted.__package__ = interlock.__package__
    exec(source.replace(sound, faulty), vars(planted))
    watched = Watched(planted.Interlock(Design()))
    assert not prove(watched, watched.inputs)
