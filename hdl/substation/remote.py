"""The gateware of `golden.substation.remote`."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...golden.substation import frames
from ...golden.substation.frames import Counted
from ...golden.substation.layout import TEST
from ...golden.substation.page import PAGE
from ...golden.substation.remote import CLOSED, LIFETIME_BITS, NUMBERS, OPEN, PICKS, UNKNOWN, VALIDITY
from ..stage import page_layout, registered
from .walker import FIELDS

VALUES = data.ArrayLayout(2, 4)


class Remote(wiring.Component):
    """Computes `golden.substation.remote.Remote`. `silent` is set while a subscription has no live message."""

    def __init__(self) -> None:
        super().__init__(
            {
                "settings": In(page_layout(PAGE)),
                "strobe": In(1),
                "fields": In(FIELDS),
                "drop": Out(1),
                "values": Out(VALUES),
                "silent": Out(1),
                "counted": Out(len(Counted)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fields, settings = self.fields, self.settings
        reading, simulated, uncommissioned, accepts = (Signal() for _ in range(4))
        ours, revised, alive, have = Signal(2), Signal(2), Signal(2), Signal(len(NUMBERS))
        state, lifetime = Signal(32, reset_less=True), Signal(LIFETIME_BITS, reset_less=True)
        states = [Signal(32, name=f"state{n}", reset_less=True) for n in (0, 1)]
        older = registered(m, Cat(state < last for last in states), "older")
        m.d.sync += [self.counted.eq(0), self.drop.eq(0), accepts.eq(0)]

        def refuse(why: Counted) -> None:
            m.d.sync += [self.counted[why].eq(1), self.drop.eq(1), reading.eq(0)]

        with m.If(fields.begin):
            m.d.sync += [reading.eq(fields.is_goose), Cat(ours, have, simulated, uncommissioned).eq(0)]
        with m.Elif(reading & (fields.closed | fields.broken)):
            with m.If(fields.broken | (ours == 0) | ~have.all()):
                refuse(Counted.malformed)
            with m.Elif((fields.simulated | simulated) != settings.simulated):
                refuse(Counted.simulated)
            with m.Elif(uncommissioned | (ours & ~revised).any()):
                refuse(Counted.wrong_conf_rev)
            with m.Elif((ours & alive & older).any()):
                refuse(Counted.late)
            with m.Else():
                m.d.sync += accepts.eq(1)
        with m.Elif(reading & fields.leaf & ~fields.inner):
            for bit, tag in enumerate(NUMBERS):
                with m.If(fields.tag == tag):
                    m.d.sync += have[bit].eq(1)
                    with m.If(~fields.size.matches(*range(1, 6))):
                        refuse(Counted.malformed)
            with m.Switch(fields.tag):
                with m.Case(frames.NAME):
                    named = Cat(fields.crc == settings.names[n] for n in (1, 2)) & settings.subscribed[1:]
                    m.d.sync += ours.eq(named)
                    with m.If(named == 0):
                        refuse(Counted.other_stream)
                with m.Case(frames.LIFETIME):
                    m.d.sync += lifetime.eq(Mux(fields.number[LIFETIME_BITS:].any(), -1, fields.number))
                with m.Case(frames.STATE):
                    m.d.sync += state.eq(fields.number)
                with m.Case(frames.GOOSE_REVISION):
                    m.d.sync += revised.eq(Cat(fields.number == settings.revisions[n] for n in (1, 2)))
                with m.Case(frames.SIMULATION):
                    m.d.sync += simulated.eq(fields.number[:8].any())
                with m.Case(frames.UNCOMMISSIONED):
                    m.d.sync += uncommissioned.eq(fields.number[:8].any())

        picked, held, microsecond = self._pick(m), Signal(VALUES), Signal(range(1000))
        wraps = registered(m, microsecond == 999, "wraps")
        with m.If(self.strobe):
            m.d.sync += microsecond.eq(Mux(wraps, 0, microsecond + 1))
        for n, picks in enumerate(PICKS):
            left_ms = Signal(LIFETIME_BITS, name=f"left{n}", reset_less=True)
            with m.If(accepts & ours[n]):
                m.d.sync += [alive[n].eq(1), states[n].eq(state), left_ms.eq(lifetime)]
                m.d.sync += [held[pick].eq(picked[pick]) for pick in picks]
            with m.Elif(self.strobe & wraps & alive[n]):
                m.d.sync += left_ms.eq(left_ms - 1)
                with m.If(left_ms == 0):
                    m.d.sync += [alive[n].eq(0), self.counted[Counted.goose_expired].eq(1)]
                    m.d.sync += [held[pick].eq(UNKNOWN) for pick in picks]
        with m.If(registered(m, self.strobe, "after")):
            m.d.sync += [self.values.eq(held), self.silent.eq((settings.subscribed[1:] & ~alive).any())]
        return m

    def _pick(self, m: Module) -> Value:
        """The four values as the frame under way gives them, each spoilt by a bad quality straight after it."""
        fields, picked, entry, just = self.fields, Signal(VALUES), Signal(8), Signal(4)

        def shaped(tag: int, size: int) -> Value:
            return (fields.tag == tag) & (fields.size == size)

        unfit = Mux(self.settings.simulated, 0, TEST) | VALIDITY << 8
        position = fields.number[6:8]
        with m.If(fields.begin):
            m.d.sync += Cat(picked, entry, just).eq(0)
        with m.Elif(fields.leaf & fields.inner):
            m.d.sync += entry.eq(entry + ~entry.all())
            for pick in range(4):
                here = entry == self.settings.entries[pick]
                m.d.sync += just[pick].eq(here)
                with m.If(here & shaped(frames.BOOLEAN, 1)):
                    m.d.sync += picked[pick].eq(Mux(fields.number[:8].any(), CLOSED, OPEN))
                with m.Elif(here & shaped(frames.BIT_STRING, 2) & ~position.all() & (pick in PICKS[0])):
                    m.d.sync += picked[pick].eq(position)
                with m.Elif(just[pick] & shaped(frames.BIT_STRING, 3) & (fields.number & unfit).any()):
                    m.d.sync += picked[pick].eq(UNKNOWN)
        return picked
