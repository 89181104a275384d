from amaranth import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from linerelay import Design
from linerelay.hdl.substation.mac import Mac
from linerelay.hdl.substation.pacer import Pacer
from linerelay.hdl.substation.station import Station
from linerelay.sim.toolchain import to_verilog
from tests.bench import run_cocotb
from tests.substation.pins import DDR

BENCH = """
module bench(input clk, phy_clk, tx_clk, rx_ctl, running, write_valid, strobe, results_valid, pace_down, pace_hurry,
             input [3:0] rxd, chosen, input [43:0] write_payload, input [6:0] results_payload,
             output [3:0] txd, output tx_ctl, hold, pulse, down, hurry, busy, room, pace_strobe,
             output [83:0] codes, output [7:0] shown, output [31:0] count);
  wire [9:0] rx, tx;
  ddr pads(.clk(phy_clk), .rxd, .rx_ctl, .rx, .tx, .txd, .tx_ctl);
  top station(.sync_clk(clk), .port_clk(phy_clk), .rx, .tx, .running, .write_valid, .write_payload, .strobe,
              .results_valid, .results_payload, .chosen, .hold, .pulse, .down, .hurry, .busy, .codes, .values(shown),
              .count, .room, .pace_down, .pace_hurry, .pace_strobe);
endmodule
"""


class OnPins(wiring.Component):
    def __init__(self):
        self._station = Station(Design())
        own = {
            name: member for name, member in self._station.signature.members.items() if name not in ("received", "sent")
        }
        clocks = {"sync_clk": In(1), "port_clk": In(1)}
        super().__init__(
            {**own, **clocks, "rx": In(10), "tx": Out(10), "room": Out(1), "pace": Out(Pacer(75).signature)}
        )

    def elaborate(self, platform):
        m = Module()
        for name in ("sync", "port"):
            m.domains += (domain := ClockDomain(name))
            m.d.comb += [domain.clk.eq(getattr(self, f"{name}_clk")), domain.rst.eq(0)]
        station, mac, pacer = m.submodules.station, m.submodules.mac, m.submodules.pacer = (
            self._station,
            Mac(75, 1),
            Pacer(75),
        )
        wiring.connect(m, mac.received, station.received)
        wiring.connect(m, station.sent, mac.sent)
        wiring.connect(m, pacer, wiring.flipped(self.pace))
        m.d.comb += [mac.rx.eq(self.rx), self.tx.eq(mac.tx), self.room.eq(mac.sent.room)]
        for name, member in station.signature.members.items():
            inner, outer = getattr(station, name), getattr(self, name, None)
            if member.is_port:
                m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
            elif outer is not None:
                wiring.connect(m, wiring.flipped(outer), inner)
        return m


def test_each_stage_equals_its_twin_through_the_pins():
    files = {"top.v": to_verilog(OnPins()), "bench.sv": DDR + BENCH}
    run_cocotb(files, "tests.substation.port_bench", top="bench")
