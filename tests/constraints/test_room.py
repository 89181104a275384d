# amaranth: UnusedElaboratable=no
"""Whether the relay still fits the smallest chip, without the minutes that place and route takes."""

from pathlib import Path

import pytest
from amaranth import Fragment, Shape

from linerelay.constraints.boards import find_board
from linerelay.golden.board.protocol import LEAST_REQUEST_BYTES, WRITE_BYTES
from linerelay.golden.errors import InputError
from linerelay.hdl.board.shell import DESIGN, Options, Shell
from linerelay.hdl.board.store import Store
from linerelay.hdl.core import Core
from linerelay.host.device.board.service import settings_writes
from linerelay.host.device.build import DEFAULT_CLOCK_MHZ
from linerelay.host.files.element import with_element
from linerelay.sim import scenarios

BLOCK_RAMS = 56
SHAPES = {36: 512, 18: 1024, 9: 2048, 4: 4096, 2: 8192, 1: 16384}
"""An ECP5 block RAM's widths, and its depth at each."""
ELEMENT = Path(__file__).parents[2] / "examples" / "elements" / "earth_fault_67n.py"


def blocks(fragment):
    if not hasattr(fragment, "_data"):
        return sum(blocks(part) for part, *_ in fragment.subfragments)
    bits, depth = Shape.cast(fragment._data.shape).width, fragment._data.depth
    if depth <= 16 or fragment._attrs.get("ram_style") == "distributed":
        return 0
    shapes = [(width, -(-depth // rows)) for width, rows in SHAPES.items()]
    # Slices of a ROM may share a block's width, since no write need tell them apart.
    counts = (-(-bits // width) * deep if fragment._write_ports else -(-bits * deep // width) for width, deep in shapes)
    return min(counts) * len(fragment._read_ports)


def test_the_25f_has_the_block_ram_for_an_element_of_the_users():
    kit, design = find_board("ulx3s-25f"), with_element(DESIGN, ELEMENT)
    writes = settings_writes(design, scenarios.load("example").settings(), 0)
    options = Options(
        clock_mhz=DEFAULT_CLOCK_MHZ, power_up=writes, recording=kit.recording, request_bytes=kit.request_bytes
    )
    shell = Shell(Core(design, clocks_per_sample=options.clock_mhz, log_depths=kit.log_depths), 0, options)
    assert BLOCK_RAMS // 2 < blocks(Fragment.get(shell, None)) <= BLOCK_RAMS


def test_settings_that_a_board_cannot_hold_are_refused():
    with pytest.raises(InputError, match="this board holds 4096"):
        Store(DESIGN, [(0, 0)] * (LEAST_REQUEST_BYTES // WRITE_BYTES + 1), LEAST_REQUEST_BYTES)


def test_the_25f_has_the_block_ram_to_take_sampled_values():
    kit = find_board("colorlight-i5")
    options = Options("sv", DEFAULT_CLOCK_MHZ, recording=kit.recording, request_bytes=kit.request_bytes)
    core = Core(DESIGN, clocks_per_sample=options.clock_mhz - 1, log_depths=kit.log_depths, has_waves=False)
    assert BLOCK_RAMS // 2 < blocks(Fragment.get(Shell(core, 0, options), None)) <= BLOCK_RAMS
