"""What can happen in a scenario: the tables of `[[events]]`, told apart by `kind`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from ...golden.settings.table import NonNegative, Table

EndName = Literal["local", "remote"]
ENDS: tuple[EndName, EndName] = ("local", "remote")
Place = Literal["line", "second_circuit", "local_bus", "remote_bus", "local_neighbour", "remote_neighbour"]
FaultType = Literal["AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC"]
Phases = Literal["A", "B", "C", "AB", "BC", "CA", "ABC"]
Channel = Literal["va", "vb", "vc", "ia", "ib", "ic"]
Degrees = Annotated[float, Field(ge=-720, le=720)]
Seconds = Annotated[float, Field(ge=0, le=1e6)]
Duration = Annotated[float, Field(ge=1e-6, le=1e6)]


def one_of(table: Table, first: str, second: str) -> None:
    """Refuse a table that says the same thing in two ways."""
    if getattr(table, first) is not None and getattr(table, second) is not None:
        raise ValueError(f"give {first} or {second}, not both")


def ends_of(end: str) -> tuple[EndName, ...]:
    return tuple(name for name in ENDS if end in (name, "both"))


class Event(Table):
    """An event at 0 s has always been so: the simulation starts in the steady state that includes it."""

    at_s: Seconds = 0.1

    def model_post_init(self, context: Any, /) -> None:
        # A dump of only the keys that were set must still say which event it is.
        self.__pydantic_fields_set__.add("kind")


class OnWave(Event):
    """With `inception_deg`, waits from `at_s` until the voltage's sine has that angle: 0 rises through zero."""

    inception_deg: Degrees | None = None


class Located(OnWave):
    """Distances count from the local bus, or along a neighbour from the bus that it leaves. The default is halfway."""

    place: Place = "line"
    neighbour: Annotated[int, Field(ge=0)] = 0
    distance_km: NonNegative | None = None
    distance_percent: Annotated[float, Field(ge=0, le=100)] | None = None

    @model_validator(mode="after")
    def _check_distance(self) -> Self:
        one_of(self, "distance_km", "distance_percent")
        return self


class Arc(Table):
    """Makes a fault a passing one. It grows by `growth_per_s` times its first length once its breakers are open."""

    length_m: Annotated[float, Field(ge=0.1, le=50)] | None = None
    growth_per_s: Annotated[float, Field(ge=0, le=1000)] = 20
    recovery_ms: Annotated[float, Field(ge=0, le=10_000)] = 60


class Fault(Located):
    """`resistance_ohm` lies in the path to earth, or between any two phases of a fault clear of earth."""

    kind: Literal["fault"] = "fault"
    type: FaultType = "AG"
    resistance_ohm: Annotated[float, Field(ge=0, le=1e6)] = 0.1
    duration_s: Duration | None = None
    cleared_by: Literal["extinction", "breakers"] = "extinction"
    arc: Arc | None = None

    @model_validator(mode="after")
    def _check_clearing(self) -> Self:
        if self.arc is not None and self.place.endswith("_bus"):
            raise ValueError("an arc goes out when its breakers open, and a bus has none; use duration_s")
        if self.arc is not None and self.duration_s is not None and self.cleared_by == "extinction":
            raise ValueError('an arc goes out by itself; leave out duration_s, or add cleared_by = "breakers"')
        if self.cleared_by == "breakers" and self.place.endswith("_bus"):
            raise ValueError('a bus has no breakers of its own; use cleared_by = "extinction"')
        if self.cleared_by == "breakers" and self.duration_s is None:
            raise ValueError('cleared_by = "breakers" needs duration_s, the time until their contacts part')
        return self


class Lightning(Located):
    """A stroke to one conductor that does not flash over: the difference of two decaying currents."""

    kind: Literal["lightning"] = "lightning"
    phase: Literal["A", "B", "C"] = "A"
    peak_ka: Annotated[float, Field(ge=-300, le=300)] = 3
    rise_us: Annotated[float, Field(ge=0.1, le=100)] = 0.4
    decay_us: Annotated[float, Field(ge=1, le=10_000)] = 68

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if self.decay_us <= self.rise_us:
            raise ValueError("decay_us must be longer than rise_us")
        return self


class Breaker(OnWave):
    """Poles close together, and open each at its next current zero."""

    kind: Literal["breaker"] = "breaker"
    action: Literal["open", "close"]
    end: Literal["local", "remote", "both"] = "local"
    poles: Phases = "ABC"
    place: Literal["line", "second_circuit"] = "line"


class Capacitor(OnWave):
    """An earthed bank behind its inrush reactor, switched onto a bus."""

    kind: Literal["capacitor"] = "capacitor"
    end: EndName = "local"
    mvar: Annotated[float, Field(ge=0.001, le=5000)] = 80
    reactor_millihenries: Annotated[float, Field(ge=0, le=1000)] = 2
    resistance_ohm: Annotated[float, Field(ge=0.001, le=1e4)] = 2
    duration_s: Duration | None = None


class Swing(Event):
    """The local source's lead goes from the load angle to `peak_deg` and back, once in each period."""

    kind: Literal["swing"] = "swing"
    peak_deg: Degrees = 120
    period_s: Annotated[float, Field(ge=0.05, le=1e6)] = 1
    count: Annotated[int, Field(ge=1, le=1_000_000)] = 1


class Slip(Event):
    """The local source falls out of step, reaching `slip_hz` smoothly in `ramp_s`."""

    kind: Literal["slip"] = "slip"
    slip_hz: Annotated[float, Field(ge=-15, le=15)] = 1
    ramp_s: Duration = 0.2


class Frequency(Event):
    """Both sources move to `offset_hz` from nominal, at a steady rate over `ramp_s`."""

    kind: Literal["frequency"] = "frequency"
    at_s: Seconds = 0
    offset_hz: Annotated[float, Field(ge=-20, le=20)]
    ramp_s: Seconds = 0


class Harmonic(Event):
    """A balanced harmonic in a source's voltage. One that starts later than 0 s fades in over a cycle."""

    kind: Literal["harmonic"] = "harmonic"
    at_s: Seconds = 0
    order: Annotated[int, Field(ge=2, le=100)]
    percent: Annotated[float, Field(ge=0, le=100)] = 2
    angle_deg: Degrees = 0
    end: Literal["local", "remote", "both"] = "local"


class Load(Event):
    """Both sources move smoothly until the local relay sees this load, lagging by `angle_deg`, at this voltage."""

    kind: Literal["load"] = "load"
    mva: Annotated[float, Field(ge=0, le=1e6)] | None = None
    impedance_percent: Annotated[float, Field(ge=10)] | None = None
    angle_deg: Degrees = 30
    voltage_percent: Annotated[float, Field(ge=10, le=200)] = 100
    ramp_s: Seconds = 0.5

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        one_of(self, "mva", "impedance_percent")
        if self.mva is None and self.impedance_percent is None:
            raise ValueError("give the load as mva, or as impedance_percent of the line's")
        return self


class Failure(Event):
    """Something wrong with one end's measurement, while the power system is as it was."""

    end: EndName = "local"
    duration_s: Duration | None = None


class Fuse(Failure):
    kind: Literal["fuse"] = "fuse"
    phases: Phases = "A"
    remaining_percent: Annotated[float, Field(ge=0, le=100)] = 0


class Converter(Failure):
    channel: Channel
    level_kv: Annotated[float, Field(ge=-1e5, le=1e5)] | None = None
    level_ka: Annotated[float, Field(ge=-1e5, le=1e5)] | None = None

    @model_validator(mode="after")
    def _check_unit(self) -> Self:
        right, wrong = ("level_kv", "level_ka") if self.channel[0] == "v" else ("level_ka", "level_kv")
        if getattr(self, wrong) is not None:
            raise ValueError(f"channel {self.channel} takes {right}, not {wrong}")
        return self

    @property
    def level(self) -> float | None:
        """In primary volts or amperes."""
        given = self.level_kv if self.level_ka is None else self.level_ka
        return None if given is None else given * 1e3


class Stuck(Converter):
    """A channel that stays at a level, or else at the value that it had."""

    kind: Literal["stuck"] = "stuck"


class Clipped(Converter):
    """A channel that cannot pass a level in either direction."""

    kind: Literal["clipped"] = "clipped"

    @model_validator(mode="after")
    def _check_level(self) -> Self:
        if self.level is None or self.level <= 0:
            raise ValueError("give the level at which it clips, above 0, as level_kv or level_ka")
        return self


AnyEvent = Annotated[
    Fault | Lightning | Breaker | Capacitor | Swing | Slip | Frequency | Harmonic | Load | Fuse | Stuck | Clipped,
    Field(discriminator="kind"),
]
