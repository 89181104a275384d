"""RGMII pins for a bench: the two DDR registers that the pads hold on a board, and the PHY."""

import logging

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer
from cocotbext.eth import RgmiiSink, RgmiiSource

from linerelay.golden.substation.port import GAP_BYTES

DDR = """
module ddr(input clk, input [3:0] rxd, input rx_ctl, output reg [9:0] rx, input [9:0] tx, output [3:0] txd,
           output tx_ctl);
  reg [4:0] rising, falling, out_rising, out_falling, kept;
  always @(posedge clk) begin
    rising <= {rx_ctl, rxd};
    rx <= {falling[4], rising[4], falling[3:0], rising[3:0]};
    out_rising <= {tx[8], tx[3:0]};
    kept <= {tx[9], tx[7:4]};
  end
  always @(negedge clk) begin
    falling <= {rx_ctl, rxd};
    out_falling <= kept;
  end
  assign {tx_ctl, txd} = clk ? out_rising : out_falling;
endmodule
"""


def phy(dut, gigabit, scale=1):
    """An independent model's source and sink. `tx_clk` is the PHY's clock 2 ns late, as a board's delay makes it."""
    period_ns = scale * (8 if gigabit else 40)

    async def delayed():
        await Timer(2 * scale, "ns")
        Clock(dut.tx_clk, period_ns, "ns", impl="gpi").start()

    logging.getLogger("cocotb").setLevel(logging.WARNING)
    Clock(dut.phy_clk, period_ns, "ns", impl="gpi").start()
    cocotb.start_soon(delayed())
    source, sink = RgmiiSource(dut.rxd, dut.rx_ctl, dut.phy_clk), RgmiiSink(dut.txd, dut.tx_ctl, dut.tx_clk)
    source.mii_mode = sink.mii_mode = not gigabit
    source.ifg = GAP_BYTES * (1 if gigabit else 2)
    return source, sink
