"""The trip logic."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..golden.bay.control import ALL, SAMPLES_PER_MS
from ..golden.clock import TIME_BITS, TIME_FRACTION
from ..golden.ports import COMMANDS
from ..golden.trip import CONDITIONS, FINAL, FLAGS, PAGE, RULES, SENSED, UNHEALTHY, Signals
from ..golden.trip_logic import LOG_FIELDS, NUMBER_BITS, PIECES
from .control import Control
from .stage import layout, page_layout, registered, tick


class TripLogic(wiring.Component):
    """Computes `golden.trip_logic.TripLogic`, one sample later."""

    def __init__(self, samples_per_ms: int = SAMPLES_PER_MS) -> None:
        self._samples_per_ms, self.control = samples_per_ms, Control()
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
                "commands": Out(len(COMMANDS)),
                "entry": Out(tick(layout(LOG_FIELDS))),
            }
        )

    def among(self, names: Signals) -> Value:
        return Cat(self.flags[FLAGS.index(name)] for name in names)

    def _sense(self, m: Module, tripping: Value) -> None:
        sensed, named = self.control.sensed, Const(0, 3)
        for trips, rule in zip(tripping, RULES.values(), strict=True):
            named |= Mux(trips, self.among(rule.phases) if rule.phases else ALL, 0)
        final = Cat(trips for trips, name in zip(tripping, RULES, strict=True) if name in FINAL)
        samples = Signal(range(self._samples_per_ms))
        m.d.comb += [
            sensed.tripping.eq(registered(m, tripping.any(), "tripping")),
            sensed.named.eq(registered(m, named, "named")),
            sensed.final.eq(registered(m, final.any(), "final")),
            sensed.reset.eq(self.reset_trip),
            sensed.millisecond.eq(registered(m, samples == self._samples_per_ms - 1, "millisecond")),
            *(sensed[name].eq(self.among(flags)) for name, flags in SENSED.items()),
        ]
        with m.If(self.strobe):
            m.d.sync += samples.eq(Mux(sensed.millisecond, 0, samples + 1))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.control = control = self.control
        m.d.comb += [control.strobe.eq(self.strobe), control.settings.eq(self.settings)]
        operating = Cat(self.among(rule.needs).all() & ~self.among(rule.blocks).any() for rule in RULES.values())
        elements = registered(m, operating, "elements")
        conditions = registered(m, Cat(self.among(flags).any() for flags in CONDITIONS.values()), "conditions")
        tripping = elements & self.settings.elements
        self._sense(m, tripping)
        first = Const(0, NUMBER_BITS)
        for bit in reversed(range(len(RULES))):
            first = Mux(tripping[bit], bit + 1, first)

        logged = self.entry.payload

        def last(part: str) -> Value:
            return Cat(logged[piece.field.name] for piece in PIECES if piece.part == part)

        trips = control.shown[:3].any()
        parts = {
            "fault_type": self.fault_type,
            "element": Mux(trips, registered(m, Mux(logged.trip, last("element"), first), "element"), 0),
            "trip": trips,
            "elements": elements,
            "conditions": conditions,
            "control": control.shown,
        }
        # The element and the trip change only with the control, which is the last to settle.
        early = Cat(parts[part] != last(part) for part in ("fault_type", "elements", "conditions"))
        changed = registered(m, early.any(), "changed") | (control.shown != last("control"))
        status = Cat(parts[part][lowest : lowest + field.bits] for field, part, lowest in PIECES)
        m.d.comb += [self.trip.eq(logged.trip), self.commands.eq(last("control"))]
        with m.If(self.strobe):
            m.d.sync += [
                self.entry.valid.eq(changed),
                logged.eq(Cat(self.time[TIME_FRACTION:], status)),
                self.pickup.eq(control.sensed.tripping | self.among(CONDITIONS["zone2_pickup"]).any()),
                self.healthy.eq(self.among(CONDITIONS["ready"]).any() & ~self.among(UNHEALTHY).any()),
            ]
        return m
