"""From the fields of a frame of sampled values to converter codes."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.substation import frames
from ...golden.substation.frames import Counted
from ...golden.substation.page import COUNT_BITS, GAIN_FRACTION, PAGE
from ...golden.substation.samples import BLOCKED, GLOBAL_CLOCK, SAMPLES_BYTES, SUBSTITUTED, TEST, VALIDITY
from ..arithmetic import narrow, saturate
from ..stage import page_layout, registered, tick
from .walker import FIELDS


def sample_port(bits: int) -> wiring.Signature:
    """`valid` is high for one clock. The codes are in the stream's order: ia, ib, ic, va, vb and vc."""
    flags = dict.fromkeys(("bad", "synchronised", "first"), 1)
    return tick(data.StructLayout({"number": COUNT_BITS, "codes": data.ArrayLayout(signed(bits), 6), **flags}))


class SampleDecoder(wiring.Component):
    """Computes `golden.substation.samples.decode`."""

    def __init__(self, bits: int) -> None:
        self._bits = bits
        super().__init__(
            {
                "settings": In(page_layout(PAGE)),
                "fields": In(FIELDS),
                "drop": Out(1),
                "sample": Out(sample_port(bits)),
                "counted": Out(len(Counted)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fields, settings, sample = self.fields, self.settings, self.sample.payload
        named, numbered, revised, sampled, reading = (Signal() for _ in range(5))
        m.d.sync += [self.sample.valid.eq(0), self.counted.eq(0), self.drop.eq(0)]

        def refuse(why: Counted) -> None:
            m.d.sync += [self.counted[why].eq(1), self.drop.eq(1), reading.eq(0)]

        with m.If(self.sample.valid | fields.begin):
            m.d.sync += [Cat(named, numbered, revised, sampled, sample.synchronised).eq(0), sample.first.eq(0)]
        with m.If(fields.begin):
            m.d.sync += [reading.eq(~fields.is_goose), sample.first.eq(1)]
        with m.Elif(reading & fields.closed & sampled):
            m.d.sync += self.sample.valid.eq(1)
        with m.Elif(reading & (fields.closed | fields.broken)):
            refuse(Counted.malformed)
        with m.Elif(reading & fields.leaf & fields.inner), m.Switch(fields.tag):
            with m.Case(frames.NAME):
                m.d.sync += named.eq(1)
                with m.If(~settings.subscribed[0] | (fields.crc != settings.names[0])):
                    refuse(Counted.other_stream)
                with m.Elif(fields.simulated != settings.simulated):
                    refuse(Counted.simulated)
            with m.Case(frames.COUNT):
                m.d.sync += [numbered.eq(1), sample.number.eq(fields.number)]
                with m.If(~named | (fields.size != 2) | (fields.number[:16] >= settings.rate)):
                    refuse(Counted.malformed)
            with m.Case(frames.SAMPLES_REVISION):
                m.d.sync += revised.eq(1)
                with m.If(~numbered | (fields.size != 4)):
                    refuse(Counted.malformed)
                with m.Elif(fields.number != settings.revisions[0]):
                    refuse(Counted.wrong_conf_rev)
            with m.Case(frames.SYNCH):
                m.d.sync += sample.synchronised.eq((fields.size == 1) & (fields.number[:8] == GLOBAL_CLOCK))
            with m.Case(frames.SAMPLES):
                m.d.sync += sampled.eq(1)
                with m.If(~revised):
                    refuse(Counted.malformed)
                with m.Elif(fields.size != SAMPLES_BYTES):
                    refuse(Counted.wrong_conf_rev)
        self._convert(m)
        return m

    def _convert(self, m: Module) -> None:
        """Each value is multiplied by its gain a byte at a time, as it comes."""
        fields, sample = self.fields, self.sample.payload
        index = Signal(range(SAMPLES_BYTES))
        place, channel = index[:3], index[3:]
        m.d.sync += index.eq(Mux(fields.more, index + 1, 0))
        used = fields.more & fields.inner & (fields.tag == frames.SAMPLES) & ~channel[:2].all()
        unfit = Mux(self.settings.simulated, 0, TEST) | VALIDITY | SUBSTITUTED | BLOCKED
        with m.If(used & (index == 0)):
            m.d.sync += sample.bad.eq(0)
        with m.If(used & (place == 7) & (fields.number & unfit).any()):
            m.d.sync += sample.bad.eq(1)

        digit = registered(m, Cat(fields.number[:8], fields.number[7] & (place == 0)).as_signed(), "digit")
        gain = registered(m, Mux(channel[2], self.settings.gains[1], self.settings.gains[0]), "gain")
        product, total = registered(m, digit * gain, "product"), Signal(signed(32 + len(gain)), reset_less=True)
        began = Signal(7)
        m.d.sync += [began.eq(Cat(used & (place == 0), began)), total.eq(Mux(began[1], 0, total << 8) + product)]
        code = registered(m, narrow(total, GAIN_FRACTION), "code")
        with m.If(began[6]):
            m.d.sync += sample.codes.eq(Cat(sample.codes.as_value()[self._bits :], saturate(code, self._bits)))
