"""A whole relay, from pins to pins."""

from dataclasses import dataclass, field
from typing import cast

from amaranth import Cat, ClockDomain, ClockSignal, DomainRenamer, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.board.protocol import BAUD, REQUEST_BYTES, Identity, Writes
from ...golden.board.recording import COUNTERS, POLES, Recording
from ...golden.errors import InputError
from ...golden.formats import CLOCKS_PER_SAMPLE, Design
from ...golden.ports import COMMANDS, CONTACTS, LOGS
from ...golden.substation.page import SAMPLED_VALUES
from ..stage import registered
from ..substation.bus import PINS, ProcessBus
from .converters import BITS, CONVERTERS
from .interlock import Interlock
from .line_code import Link
from .pins import Button, Contacts, PulseInput
from .server import Server
from .supervisor import Supervisor
from .uart import Receiver, Transmitter

CLOCK_MHZ = 75
CLOCKS_MHZ = range(50, 201)
"""Any slower, and the link has under four clocks a bit."""

DESIGN = Design(converter_bits=BITS)
LIGHTS = ("healthy", "pickup", "trip", "feeding")


@dataclass(frozen=True)
class Options:
    """`power_up` holds the writes that load the settings. With none, the relay stays out of service."""

    adc: str = "ad7381"
    clock_mhz: int = CLOCK_MHZ
    power_up: Writes = ()
    baud: int = BAUD
    warm_up_us: int = 25_000
    debounce_us: int = 1_000
    external_reference: bool = False
    recording: Recording = field(default_factory=Recording)
    request_bytes: int = REQUEST_BYTES

    @property
    def subscribes(self) -> bool:
        return self.adc == SAMPLED_VALUES

    def __post_init__(self) -> None:
        if self.adc not in CONVERTERS and not self.subscribes:
            raise InputError(
                f"there is no converter named {self.adc!r}; choose {' or '.join(CONVERTERS)}, "
                f"or {SAMPLED_VALUES} for sampled values"
            )
        if self.external_reference and self.adc != "ad7381":
            raise InputError("--external-reference is for the AD7381; an AD9240's reference is chosen by its SENSE pin")
        if self.clock_mhz not in CLOCKS_MHZ:
            raise InputError(f"the clock must be from {CLOCKS_MHZ[0]} to {CLOCKS_MHZ[-1]} MHz, not {self.clock_mhz}")


class Shell(wiring.Component):
    """Joins `core`, which has the core's signature for DESIGN, to the pins. Inputs need no synchronizers outside.

    Where it subscribes, `adc` is the Ethernet port, and `pps` is not used.
    """

    def __init__(self, core: wiring.Component, map_id: int, options: Options) -> None:
        self._core, self.options = core, options
        word_bits = DESIGN.converter_bits, DESIGN.coefficient_bits, DESIGN.phasor_bits
        self._identity = Identity(map_id, *word_bits, options.clock_mhz)
        self.bus = ProcessBus(DESIGN, options.clock_mhz, options.warm_up_us) if options.subscribes else None
        super().__init__(
            {
                "adc": Out(PINS if options.subscribes else CONVERTERS[options.adc].PINS),
                "serial_rx": In(1, init=1),
                "serial_tx": Out(1, init=1),
                "link_rx": In(1),
                "link_tx": Out(1),
                "pps": In(1),
                "button": In(1),
                "contacts": In(len(CONTACTS)),
                "trip": Out(1),
                "commands": Out(len(COMMANDS)),
                "healthy": Out(1),
                "heartbeat": Out(1),
                "lights": Out(len(LIGHTS)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # A reset to the whole core would be the slowest net. It needs none: after one, the interlock is shut until
        # settings have gone in, and those clear the core.
        m.domains.unreset = unreset = ClockDomain(local=True)
        m.d.comb += [unreset.clk.eq(ClockSignal()), unreset.rst.eq(0)]
        core = self._core
        m.submodules.core = DomainRenamer("unreset")(core)
        m.submodules.interlock = interlock = Interlock(DESIGN)
        pace = getattr(core, "clocks_per_sample", CLOCKS_PER_SAMPLE)
        server = Server(DESIGN, self._identity, self.options.power_up, pace, self.options.request_bytes)
        m.submodules.server = server
        m.submodules.debouncer = button = Button(self.options.debounce_us)
        counters = len(COUNTERS) if self.bus else 0
        m.submodules.supervisor = supervisor = Supervisor(self.options.clock_mhz, self.options.recording, counters)
        wiring.connect(m, interlock.core_sample, core.sample)
        wiring.connect(m, interlock.core_write, core.write)
        wiring.connect(m, core.result, interlock.core_result)
        wiring.connect(m, core.result, server.result)
        self._join_line(m, interlock, button, supervisor)
        self._join_pc(m, interlock, server)
        self._supervise(m, supervisor, interlock, server, button)

        outputs = supervisor.permitted
        m.d.comb += self.commands.eq(outputs.commands)
        m.d.comb += [button.pin.eq(self.button), server.release.eq(button.pressed), self.trip.eq(outputs.trip)]
        for light, lit in zip(
            self.lights, (supervisor.healthy, outputs.pickup, outputs.trip, server.feeding), strict=True
        ):
            m.d.sync += light.eq(lit)
        return m

    def _supervise(
        self, m: Module, supervisor: Supervisor, interlock: Interlock, server: Server, button: Button
    ) -> None:
        core, contacts = self._core, interlock.core_sample.payload.contacts
        wiring.connect(m, core.probe, supervisor.probe)
        wiring.connect(m, interlock.outputs, supervisor.outputs)
        wiring.connect(m, server.recall, supervisor.recall)
        was_fed = registered(m, server.feeding, "was_fed")
        m.d.comb += [
            supervisor.result.eq(core.result.payload),
            supervisor.open_poles.eq(Cat(contacts[name] & contacts.wired for name in POLES)),
            supervisor.in_service.eq(interlock.in_service),
            supervisor.store_upset.eq(server.upset),
            supervisor.feeding.eq(server.feeding),
            supervisor.restart.eq(interlock.core_write.valid | was_fed & ~server.feeding),
            supervisor.forget.eq(button.pressed),
            server.outputs.eq(supervisor.permitted),
            server.healthy.eq(supervisor.healthy),
            self.healthy.eq(supervisor.healthy),
            self.heartbeat.eq(supervisor.heartbeat),
        ]

    def _join_converters(self, m: Module, interlock: Interlock, supervisor: Supervisor, contacts: Contacts) -> None:
        options, sample = self.options, interlock.live.payload
        converter = CONVERTERS[options.adc](options.clock_mhz, options.warm_up_us, options.external_reference)
        m.submodules.converter = converter
        m.submodules.pulse = pulse = PulseInput(options.clock_mhz, converter.latency_samples)
        wiring.connect(m, converter.pins, wiring.flipped(self.adc))
        m.d.comb += [
            pulse.pin.eq(self.pps),
            pulse.taken.eq(converter.taken),
            supervisor.converter_failed.eq(converter.failed),
            interlock.live.valid.eq(converter.codes.valid),
            sample.codes.eq(converter.codes.payload),
            sample.has_pulse.eq(pulse.pulse.valid),
            sample.pulse.eq(pulse.pulse.payload),
            sample.contacts.eq(contacts.levels),
        ]

    def _join_bus(self, m: Module, interlock: Interlock, supervisor: Supervisor, contacts: Contacts) -> None:
        """The breaker's position comes from GOOSE while that knows it, and else from the pins."""
        m.submodules.bus = bus = cast(ProcessBus, self.bus)
        wiring.connect(m, bus.pins, wiring.flipped(self.adc))
        wiring.connect(m, interlock.core_write, bus.write)
        sample, taken = interlock.live.payload, bus.samples.payload
        m.d.comb += [
            bus.running.eq(interlock.in_service),
            bus.results.valid.eq(interlock.outputs.valid),
            bus.results.payload.eq(supervisor.permitted),
            bus.chosen.eq(supervisor.chosen),
            supervisor.count.eq(bus.count),
            supervisor.stream_lost.eq(bus.lost),
            interlock.live.valid.eq(bus.samples.valid),
            sample.codes.eq(taken.codes),
            sample.has_pulse.eq(taken.has_pulse),
        ]
        for name, pin in zip(CONTACTS, contacts.levels, strict=True):
            given = taken.contacts[name]
            m.d.comb += sample.contacts[name].eq(
                Mux(taken.contacts.wired, given, pin) if name in POLES else given | pin
            )

    def _join_line(self, m: Module, interlock: Interlock, button: Button, supervisor: Supervisor) -> None:
        m.submodules.contact_inputs = contacts = Contacts(len(CONTACTS), self.options.debounce_us)
        m.submodules.link = link = Link(self.options.clock_mhz)
        (self._join_bus if self.bus else self._join_converters)(m, interlock, supervisor, contacts)
        strobe, sample, outputs = interlock.live.valid, interlock.live.payload, interlock.outputs
        m.d.comb += [
            button.strobe.eq(strobe),
            contacts.strobe.eq(strobe),
            contacts.pins.eq(self.contacts),
            link.strobe.eq(strobe),
            link.rx.eq(self.link_rx),
            self.link_tx.eq(link.tx),
            link.outgoing.valid.eq(outputs.valid & supervisor.permitted.has_symbol),
            link.outgoing.payload.eq(outputs.payload.symbol),
            sample.has_symbol.eq(link.incoming.valid),
            sample.symbol.eq(link.incoming.payload),
            sample.reset_trip.eq(button.pressed),
        ]

    def _join_pc(self, m: Module, interlock: Interlock, server: Server) -> None:
        clocks_per_bit = self.options.clock_mhz * 1e6 / self.options.baud
        m.submodules.receiver = receiver = Receiver(8, clocks_per_bit)
        m.submodules.transmitter = transmitter = Transmitter(8, clocks_per_bit)
        wiring.connect(m, receiver.words, server.received)
        wiring.connect(m, server.sent, transmitter.words)
        wiring.connect(m, server.fed, interlock.fed)
        wiring.connect(m, server.write, interlock.write)
        for name in LOGS:
            wiring.connect(m, getattr(self._core, name), getattr(server, name))
        m.d.comb += [
            receiver.pin.eq(self.serial_rx),
            self.serial_tx.eq(transmitter.pin),
            interlock.origin.eq(server.origin),
            server.lost.eq(self._core.lost),
            server.in_service.eq(interlock.in_service),
        ]
