"""The trip logic."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..golden.clock import TIME_BITS, TIME_FRACTION
from ..golden.trip import CONDITIONS, FLAGS, PAGE, RULES, UNHEALTHY, Signals
from ..golden.trip_logic import LOG_FIELDS, NUMBER_BITS, PIECES, STATUS
from .stage import layout, page_layout, registered, tick


class TripLogic(wiring.Component):
    """Computes `golden.trip_logic.TripLogic`, one sample later."""

    def __init__(self) -> None:
        super().__init__(
            {
                "strobe": In(1),
                "settings": In(page_layout(PAGE)),
                "flags": In(data.ArrayLayout(1, len(FLAGS))),
                "fault_type": In(4),
                "time": In(TIME_BITS),
                "reset_trip": In(1),
                "trip": Out(1),
                "pickup": Out(1),
                "healthy": Out(1),
                "entry": Out(tick(layout(LOG_FIELDS))),
            }
        )

    def among(self, names: Signals) -> Value:
        return Cat(self.flags[FLAGS.index(name)] for name in names)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        operating = Cat(self.among(rule.needs).all() & ~self.among(rule.blocks).any() for rule in RULES.values())
        elements = registered(m, operating, "elements")
        conditions = registered(m, Cat(self.among(flags).any() for flags in CONDITIONS.values()), "conditions")
        tripping = elements & self.settings.elements
        first = Const(0, NUMBER_BITS)
        for bit in reversed(range(len(RULES))):
            first = Mux(tripping[bit], bit + 1, first)

        logged = self.entry.payload
        status = Signal(layout(STATUS), reset_less=True)
        latched = logged.trip & (tripping.any() | ~self.reset_trip)
        tripped_by = Cat(logged[piece.field.name] for piece in PIECES if piece.part == "element")
        parts = {
            "fault_type": self.fault_type,
            "element": Mux(latched, tripped_by, first),
            "trip": latched | tripping.any(),
            "elements": elements,
            "conditions": conditions,
        }
        m.d.sync += [status[field.name].eq(parts[part][lowest:]) for field, part, lowest in PIECES]
        changed = registered(m, status.as_value() != Cat(logged[field.name] for field in STATUS), "changed")
        m.d.comb += self.trip.eq(logged.trip)
        with m.If(self.strobe):
            m.d.sync += [
                self.entry.valid.eq(changed),
                logged.eq(Cat(self.time[TIME_FRACTION:], status)),
                self.pickup.eq(tripping.any() | self.among(CONDITIONS["zone2_pickup"]).any()),
                self.healthy.eq(self.among(CONDITIONS["ready"]).any() & ~self.among(UNHEALTHY).any()),
            ]
        return m
