"""Radiona ULX3S, board version 2.0 or later. Of these pins only GP14 is shared, with its own converter."""

from dataclasses import replace

from amaranth_boards.ulx3s import ULX3S_25F_Platform, ULX3S_45F_Platform, ULX3S_85F_Platform

from ...golden.board.recording import LONG_RECORDING
from ..board import FOR_25F, Board

BOARDS = {
    name: Board(
        platform,
        trip="gpio_0:27+",
        pps="gpio_0:26+",
        link_tx="gpio_0:25+",
        link_rx="gpio_0:24+",
        converter=tuple(f"gpio_0:{pair}{side}" for pair in range(11) for side in "+-")[:21],
        lights=(("led", 2, ""), ("led", 1, ""), ("led", 0, ""), ("led", 3, "")),
        button=("button_fire", 0),
        loader_board="ulx3s",
        commands=tuple(f"gpio_0:{pin}" for pin in ("27-", "26-", "25-", "24-", "23+", "23-", "22+", "22-", "21+")),
        contacts=tuple(f"gpio_0:{pin}" for pin in ("14+", "18+", "18-", "19+", "19-", "20+", "20-")),
        healthy="gpio_0:21-",
        heartbeat="gpio_0:10-",
        # While this is low, the kit's ESP32 may take over the FPGA's programming port and restart it.
        held_high=(("esp32", 0, "gpio0"),),
        recording=LONG_RECORDING,
    )
    for name, platform in {
        "ulx3s": ULX3S_85F_Platform,
        "ulx3s-85f": ULX3S_85F_Platform,
        "ulx3s-45f": ULX3S_45F_Platform,
    }.items()
}
BOARDS["ulx3s-25f"] = replace(BOARDS["ulx3s"], platform=ULX3S_25F_Platform, **FOR_25F)
