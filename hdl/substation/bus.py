"""A relay's side of the process bus, from the RGMII pins to the core's samples."""

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...golden.formats import Design
from ...golden.substation.dataset import OUTPUTS
from ...golden.substation.frames import Counted
from ...golden.substation.remote import CLOSED, OPEN, UNKNOWN
from ..ports import RESULT, sample_layout
from ..stage import WRITE, tick
from .mac import EDGES, Mac
from .pacer import Pacer
from .station import Station

PINS = wiring.Signature({"rx": In(EDGES), "tx": Out(EDGES), "phy_reset": Out(1, init=1)})
"""`rx` and `tx` are in the domain `port`, whose clock is the PHY's."""
COUNT_BITS = 16


class ProcessBus(wiring.Component):
    """Takes the place of a board's converters, pulse input and contacts, as `sim.substation.relay` describes.

    samples: one each microsecond of the stream, which may be a clock short. They carry no symbol and no reset.
    results: the core's, to publish.
    lost: the stream is not fit to protect with, or a subscription has no live message.
    write, running, chosen, count: as of `Station`.
    """

    def __init__(self, design: Design, clock_mhz: int, reset_us: int) -> None:
        self.station, self._mac, self._pacer = Station(design, COUNT_BITS), Mac(clock_mhz, reset_us), Pacer(clock_mhz)
        super().__init__(
            {
                "pins": Out(PINS),
                "write": In(WRITE),
                "running": In(1),
                "samples": Out(tick(sample_layout(design))),
                "results": In(tick(RESULT)),
                "lost": Out(1),
                "chosen": In(range(len(Counted))),
                "count": Out(COUNT_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.station = station = self.station
        m.submodules.mac = mac = self._mac
        m.submodules.pacer = pacer = self._pacer
        wiring.connect(m, mac.received, station.received)
        wiring.connect(m, station.sent, mac.sent)
        wiring.connect(m, wiring.flipped(self.write), station.write)
        sample, result, poles = self.samples.payload, self.results.payload, [station.values[n] for n in range(3)]
        outputs = (result[name] if name in RESULT.members else result.commands[name] for name in OUTPUTS)
        m.d.comb += [
            mac.rx.eq(self.pins.rx),
            self.pins.tx.eq(mac.tx),
            self.pins.phy_reset.eq(mac.phy_reset),
            pacer.down.eq(station.down),
            pacer.hurry.eq(station.hurry),
            station.strobe.eq(pacer.strobe),
            station.running.eq(self.running),
            station.chosen.eq(self.chosen),
            station.results.valid.eq(self.results.valid),
            station.results.payload.eq(Cat(outputs)),
            self.count.eq(station.count),
            self.samples.valid.eq(pacer.strobe),
            sample.codes.eq(station.codes),
            sample.has_pulse.eq(station.pulse),
            sample.contacts.wired.eq(Cat(pole != UNKNOWN for pole in poles).all()),
            *(sample.contacts[f"open_{name}"].eq(pole == OPEN) for name, pole in zip("abc", poles, strict=True)),
            sample.contacts.transfer_trip.eq(station.values[3] == CLOSED),
            sample.contacts.samples_bad.eq(station.hold),
        ]
        m.d.sync += self.lost.eq(self.running & (station.hold | station.silent))
        return m
