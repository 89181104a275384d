"""LambdaConcept ECPIX-5."""

from amaranth_boards.ecpix5 import ECPIX545Platform, ECPIX585Platform

from ...golden.board.recording import LONG_RECORDING
from ..board import Board
from ..rgmii import Ethernet

_PINS = (1, 2, 3, 4, 7, 8, 9, 10)

BOARDS = {
    name: Board(
        platform,
        trip="pmod_4:1",
        pps="pmod_4:2",
        link_tx="pmod_4:3",
        link_rx="pmod_4:4",
        converter=tuple(f"pmod_{number}:{pin}" for number in range(3) for pin in _PINS)[:21],
        lights=(("rgb_led", 0, "g"), ("rgb_led", 1, "b"), ("rgb_led", 2, "r"), ("rgb_led", 3, "b")),
        # Amaranth's and LiteX's pin lists put the kit's own button on different balls, so it is not used.
        button="pmod_4:7",
        loader_board="ecpix5",
        commands=(*(f"pmod_5:{pin}" for pin in _PINS), "pmod_4:10"),
        contacts=tuple(f"pmod_6:{pin}" for pin in _PINS[:7]),
        healthy="pmod_4:8",
        heartbeat="pmod_4:9",
        ethernet=Ethernet("C13", "E11 A11 B11 A10 B10 A9", "A12 C9 D8 C8 B8 A8", 0, 2, rx_pull="UP"),
        recording=LONG_RECORDING,
    )
    for name, platform in {"ecpix5-85f": ECPIX585Platform, "ecpix5-45f": ECPIX545Platform}.items()
}
