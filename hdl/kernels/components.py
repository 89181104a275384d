"""The four kernels."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ...golden.formats import Design
from ...golden.kernels import EchoTimerParameters, FrontEndParameters, RowFilterParameters, SequenceFilterParameters
from .. import frontend
from ..phasors.rows import RowEngine
from ..waves import modes, sequence, timer
from .streams import Kernel, paced


class FrontEnd(Kernel):
    """Corrects six converters' offsets and gains, and flags a sample that is out of range.

    Parameters:
        parameters: a `FrontEndParameters`, which has the fields, the latency and the twin.

    Members:
        i: In(stream), the codes.
        o: Out(stream), the corrected samples.
        clipped: Out(1), which goes with the word on `o`.

    >>> front = FrontEnd(FrontEndParameters(bits=12))
    >>> front.o.payload.ia.shape()
    signed(12)
    """

    def __init__(self, parameters: FrontEndParameters) -> None:
        self.parameters = parameters
        super().__init__(parameters, FrontEndParameters, clipped=Out(1))

    def elaborate(self, platform: object) -> Module:
        m, stage = Module(), frontend.FrontEnd(Design(self.parameters.bits))
        samples = paced(m, "front_end", stage, self.parameters._registers(), self.i, stage.codes, stage.samples)
        wiring.connect(m, samples, wiring.flipped(self.o))
        m.d.comb += self.clipped.eq(stage.clipped)
        return m


class SequenceFilter(Kernel):
    """Takes the aerial modes of three voltages and three currents, and filters them for wave fronts.

    Parameters:
        parameters: a `SequenceFilterParameters`, which has the fields, the latency and the twin.

    Members:
        i: In(stream), the samples. It connects to a `FrontEnd`.
        o: Out(stream), the filtered modes. It connects to an `EchoTimer`.

    >>> m = Module()
    >>> m.submodules.front = front = FrontEnd(FrontEndParameters())
    >>> m.submodules.spikes = spikes = SequenceFilter(SequenceFilterParameters(sequence="five_sample_1"))
    >>> wiring.connect(m, front.o, spikes.i)
    >>> spikes.o.payload.v_ab.shape()
    signed(18)
    """

    def __init__(self, parameters: SequenceFilterParameters) -> None:
        self.parameters = parameters
        super().__init__(parameters, SequenceFilterParameters)

    def elaborate(self, platform: object) -> Module:
        m, design = Module(), Design(self.parameters.bits)
        first, second = modes.Modes(design), sequence.SequenceFilter(design)
        aerial = paced(m, "modes", first, {}, self.i, first.samples, first.modes)
        filtered = paced(m, "sequence", second, self.parameters._registers(), aerial, second.modes, second.filtered)
        wiring.connect(m, filtered, wiring.flipped(self.o))
        return m


class EchoTimer(Kernel):
    """Finds spikes of a wave from in front of the relay, and counts the samples until its echo.

    Parameters:
        parameters: an `EchoTimerParameters`, which has the fields, the latency and the twin.

    Members:
        i: In(stream), the filtered modes, from a `SequenceFilter`.
        o: Out(stream), a word for each of those: `echo`, and the `samples` that it took.

    >>> echoes = EchoTimer(EchoTimerParameters(longest_samples=2000))
    >>> [name for name, _ in echoes.o.payload.shape()]
    ['echo', 'samples']
    """

    def __init__(self, parameters: EchoTimerParameters) -> None:
        self.parameters = parameters
        super().__init__(parameters, EchoTimerParameters)

    def elaborate(self, platform: object) -> Module:
        m, registers = Module(), self.parameters._registers()
        first, second = sequence.Spikes(Design(self.parameters.bits)), timer.EchoTimer()
        m.d.comb += first.armed.eq(1)
        found, taken = (Cat(port.valid, port.payload) for port in (first.spikes, second.spikes))
        answer = Cat(second.timer.valid, Mux(second.timer.valid, second.timer.payload, 0))
        spikes = paced(m, "spikes", first, registers, self.i, first.filtered, found)
        stops = paced(m, "timer", second, registers, spikes, taken, answer)
        wiring.connect(m, stops, wiring.flipped(self.o))
        return m


class RowFilter(Kernel):
    """Estimates each channel's phasor by the DFT, the MODWT or taps of your own.

    Parameters:
        parameters: a `RowFilterParameters`, which has the fields, the latency and the twin.

    Members:
        i: In(stream), a sample of each channel.
        o: Out(stream), the phasors, with that sample as the newest.

    >>> phasors = RowFilter(RowFilterParameters("modwt", channels=["va", "ia"]))
    >>> [name for name, _ in phasors.o.payload.shape()]
    ['va_re', 'va_im', 'ia_re', 'ia_im', 'overflow']
    >>> phasors.parameters.latency_clocks
    104
    """

    def __init__(self, parameters: RowFilterParameters) -> None:
        self.parameters = parameters
        super().__init__(parameters, RowFilterParameters)

    def elaborate(self, platform: object) -> Module:
        m, given = Module(), self.parameters
        taps = [int(tap) for row in given._registers().values() for tap in row]
        m.submodules.rows = rows = RowEngine(given._design, tuple(given.channels), given._engine_clocks, taps)
        busy = Signal()
        # The engine's work is paced by the clock, and only its latency by the strobe.
        m.d.comb += [
            rows.strobe.eq(1),
            rows.start.valid.eq(self.i.valid & ~busy),
            rows.start.payload.eq(self.i.payload),
            self.i.ready.eq(~busy),
            self.o.payload.eq(rows.result.payload),
        ]
        m.d.sync += [
            busy.eq(rows.start.valid | (busy & ~(self.o.valid & self.o.ready))),
            self.o.valid.eq(rows.result.valid | (self.o.valid & ~self.o.ready)),
        ]
        return m
