"""Radiona ULX3S, board version 2.0 or later. These header pins are shared with nothing else on it."""

from amaranth_boards.ulx3s import ULX3S_25F_Platform, ULX3S_45F_Platform, ULX3S_85F_Platform

from ..board import Board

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
    )
    for name, platform in {
        "ulx3s": ULX3S_85F_Platform,
        "ulx3s-85f": ULX3S_85F_Platform,
        "ulx3s-45f": ULX3S_45F_Platform,
        "ulx3s-25f": ULX3S_25F_Platform,
    }.items()
}
