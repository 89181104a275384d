"""The top level: a relay on a board's pins."""

from typing import Any

from amaranth import ClockDomain, Elaboratable, Module, Value
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io
from amaranth.lib.wiring import Out

from ..hdl.board.shell import Shell
from .board import Board
from .clock import Clock


class Top(Elaboratable):
    def __init__(self, board: Board, shell: Shell, clock_mhz: int) -> None:
        self._board, self._shell, self._clock_mhz = board, shell, clock_mhz

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        board, shell = self._board, self._shell
        m.domains.sync = sync = ClockDomain()
        m.submodules.clock = Clock(sync, self._clock_mhz)
        m.submodules.shell = shell

        def join(port: Any, value: Value) -> None:
            m.submodules += (buffer := io.Buffer(port.direction, port))
            m.d.comb += value.eq(buffer.i) if port.direction is io.Direction.Input else buffer.o.eq(value)

        def header(name: str, pins: list[str], direction: str, pull: str) -> Any:
            attributes = Attrs(IO_TYPE="LVCMOS33", PULLMODE=pull)
            platform.add_resources([Resource(name, 0, Pins(" ".join(pins), dir=direction), attributes)])
            return platform.request(name, dir="-")

        # The reset needs no clock to rise, so the pin drops even if the PLL stops.
        join(header("trip", [board.trip], "o", "DOWN"), shell.trip & ~sync.rst)
        join(header("pps", [board.pps], "i", "DOWN"), shell.pps)
        join(header("link_tx", [board.link_tx], "o", "UP"), shell.link_tx)
        join(header("link_rx", [board.link_rx], "i", "UP"), shell.link_rx)
        free = iter(board.converter)
        for (name,), member, value in shell.adc.signature.flatten(shell.adc):
            pins = [next(free) for _ in value]
            join(header(f"adc_{name}", pins, *(("o", "NONE") if member.flow == Out else ("i", "DOWN"))), value)

        uart = platform.request("uart", 0, dir="-")
        join(uart.rx, shell.serial_rx)
        join(uart.tx, shell.serial_tx)
        join(platform.request(*board.button, dir="-"), shell.button)
        for (name, number, subsignal), lit in zip(board.lights, shell.lights, strict=True):
            light = platform.request(name, number, dir="-")
            join(getattr(light, subsignal) if subsignal else light, lit)
        return m
