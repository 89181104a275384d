"""The top level: a relay on a board's pins."""

from typing import Any

from amaranth import ClockDomain, Elaboratable, Module, Signal, Value
from amaranth.build import Attrs, Pins, Resource
from amaranth.lib import io
from amaranth.lib.wiring import Out

from ..golden.errors import InputError
from ..golden.ports import COMMANDS, CONTACTS
from ..hdl.board.converters import CONVERTERS
from ..hdl.board.pins import IN_PAD
from ..hdl.board.shell import Options, Shell
from .board import Board
from .clock import Clock
from .rgmii import Rgmii


def check_fit(board: Board, options: Options) -> None:
    if options.subscribes:
        if board.ethernet is None:
            raise InputError("this board has no Ethernet port for sampled values; choose an ecpix5 or colorlight-i5")
    elif sum(member.shape for member in CONVERTERS[options.adc].PINS.members.values()) > len(board.converter):
        raise InputError(f"this board has too few pins for the {options.adc.upper()}; choose another --adc")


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

        def resource(name: str, number: int, subsignal: str = "") -> Any:
            port = platform.request(name, number, dir="-")
            return getattr(port, subsignal) if subsignal else port

        def from_pad(register: Value) -> Signal:
            m.d.comb += (wire := Signal(len(register), attrs=IN_PAD)).eq(register)
            return wire

        # The reset needs no clock to rise, so these drop even if the PLL stops.
        guarded = [(name, getattr(board, name), getattr(shell, name)) for name in ("trip", "healthy", "heartbeat")]
        for name, pin, value in (*guarded, *zip(COMMANDS, board.commands, shell.commands, strict=False)):
            if pin:
                join(header(name, [pin], "o", "DOWN"), value & ~sync.rst)
        for name, pin, value in zip(CONTACTS, board.contacts, shell.contacts, strict=False):
            join(header(f"contact_{name}", [pin], "i", "DOWN"), value)
        join(header("pps", [board.pps], "i", "DOWN"), shell.pps)
        join(header("link_tx", [board.link_tx], "o", "UP"), from_pad(shell.link_tx))
        join(header("link_rx", [board.link_rx], "i", "UP"), shell.link_rx)
        if shell.options.subscribes and board.ethernet:
            m.domains.port = port = ClockDomain()
            m.submodules.rgmii = Rgmii(board.ethernet, shell.adc, port)
        free = iter(board.converter)
        for (name,), member, value in () if shell.options.subscribes else shell.adc.signature.flatten(shell.adc):
            pins = [next(free) for _ in value]
            if member.flow == Out:
                join(header(f"adc_{name}", pins, "o", "NONE"), from_pad(value))
            else:
                join(header(f"adc_{name}", pins, "i", "DOWN"), value)

        uart = platform.request("uart", 0, dir="-")
        join(uart.rx, shell.serial_rx)
        join(uart.tx, shell.serial_tx)
        button = board.button
        join(header("button", [button], "i", "DOWN") if isinstance(button, str) else resource(*button), shell.button)
        for light, lit in zip(board.lights, shell.lights, strict=False):
            join(resource(*light), lit)
        for held in board.held_high:
            m.submodules += (buffer := io.Buffer("o", resource(*held)))
            m.d.comb += buffer.o.eq(1)
        return m
