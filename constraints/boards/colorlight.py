"""Colorlight i5, version 7.0, on the carrier with the USB port. It uses the PHY at address 0, and two PMODs."""

from amaranth.build import Attrs, Clock, Connector, Pins, PinsN, Resource, Subsignal
from amaranth.vendor import LatticeECP5Platform

from ..board import FOR_25F, Board
from ..rgmii import Ethernet

_LOGIC = {"IO_TYPE": "LVCMOS33"}


class ColorlightI5Platform(LatticeECP5Platform):
    device, package, speed, default_clk = "LFE5U-25F", "BG381", "6", "clk25"
    resources = (
        Resource("clk25", 0, Pins("P3", dir="i"), Clock(25e6), Attrs(**_LOGIC)),
        Resource("led", 0, PinsN("U16", dir="o"), Attrs(**_LOGIC)),
        Resource("button", 0, PinsN("K18", dir="i"), Attrs(PULLMODE="UP", **_LOGIC)),
        Resource(
            "uart", 0, Subsignal("rx", Pins("H18", dir="i")), Subsignal("tx", Pins("J17", dir="o")), Attrs(**_LOGIC)
        ),
    )
    connectors = (
        Connector("pmod", 0, "C17 B18 B20 F20 - - A18 A19 B19 D20 - -"),
        Connector("pmod", 1, "D1 C1 C2 E3 - - E2 D2 B1 A3 - -"),
    )


BOARDS = {
    "colorlight-i5": Board(
        ColorlightI5Platform,
        trip="pmod_0:1",
        pps="pmod_0:2",
        link_tx="pmod_0:3",
        link_rx="pmod_0:4",
        converter=(*(f"pmod_1:{pin}" for pin in (1, 2, 3, 4, 7, 8, 9, 10)), "pmod_0:10"),
        lights=(("led", 0, ""),),
        button=("button", 0),
        loader_board="colorlight-i5",
        healthy="pmod_0:8",
        heartbeat="pmod_0:9",
        ethernet=Ethernet("P4", "H2 P2 K2 L1 N1 P1", "G1 K1 G2 H1 J1 J3", 2, 0),
        **FOR_25F,
    )
}
