"""LambdaConcept ECPIX-5."""

from amaranth_boards.ecpix5 import ECPIX545Platform, ECPIX585Platform

from ..board import Board

BOARDS = {
    name: Board(
        platform,
        trip="pmod_4:1",
        pps="pmod_4:2",
        link_tx="pmod_4:3",
        link_rx="pmod_4:4",
        converter=tuple(f"pmod_{number}:{pin}" for number in range(3) for pin in (1, 2, 3, 4, 7, 8, 9, 10))[:21],
        lights=(("rgb_led", 0, "g"), ("rgb_led", 1, "b"), ("rgb_led", 2, "r"), ("rgb_led", 3, "b")),
        button=("rst", 0),
        loader_board="ecpix5",
    )
    for name, platform in {"ecpix5-85f": ECPIX585Platform, "ecpix5-45f": ECPIX545Platform}.items()
}
