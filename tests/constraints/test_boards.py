import re

import pytest

from linerelay.constraints.boards import find_board, known_boards
from linerelay.constraints.clock import dividers
from linerelay.constraints.top import Top, check_fit
from linerelay.golden.errors import InputError
from linerelay.golden.ports import COMMANDS, CONTACTS
from linerelay.hdl.board.shell import CLOCK_MHZ, Options, Shell
from tests import double


@pytest.mark.parametrize(
    ("name", "adc", "pins"), [("ulx3s", "ad7381", 9), ("ulx3s-45f", "ad9240", 21), ("ecpix5-45f", "ad9240", 21)]
)
def test_every_signal_gets_a_pin_of_its_own(name, adc, pins):
    board = find_board(name)
    top = Top(board, Shell(double.Double(), double.MAP_ID, Options(adc)), CLOCK_MHZ)
    constraints = board.platform().prepare(top, debug_verilog=False).files["top.lpf"]
    sites = dict(re.findall(r'LOCATE COMP "(\S+)" SITE "(\w+)"', constraints))
    assert sum(port.startswith("adc_") for port in sites) == pins
    assert len(set(sites.values())) == len(sites) == pins + 30 + name.startswith("ulx3s")
    for port in ("trip", "healthy", *COMMANDS, *(f"contact_{name}" for name in CONTACTS[:7])):
        assert re.search(rf'IOBUF PORT "{port}_0__io".* PULLMODE=DOWN', constraints)


@pytest.mark.parametrize(
    ("name", "adc", "clock"),
    [("ecpix5-45f", "sv", "E11"), ("colorlight-i5", "sv", "H2"), ("colorlight-i5", "ad7381", "")],
)
def test_the_ethernet_pins_have_their_own_balls_registers_and_clock(name, adc, clock):
    board = find_board(name)
    check_fit(board, Options(adc))
    top = Top(board, Shell(double.Double(), double.MAP_ID, Options(adc)), CLOCK_MHZ)
    files = board.platform().prepare(top, debug_verilog=False).files
    sites = dict(re.findall(r'LOCATE COMP "(\S+)" SITE "(\w+)"', files["top.lpf"]))
    assert len(set(sites.values())) == len(sites) and sites.get("rgmii_0__rx_clk__io", "") == clock
    assert ('FREQUENCY PORT "rgmii_0__rx_clk__io" 125000000' in files["top.lpf"]) == bool(clock)
    cells = [files["top.il"].count(f"cell \\{cell} ") for cell in ("IDDRX1F", "ODDRX1F", "DELAYG")]
    assert cells == ([5, 6, 11] if clock else [0, 0, 0])


@pytest.mark.parametrize(
    ("name", "adc", "said"), [("ulx3s", "sv", "no Ethernet"), ("colorlight-i5", "ad9240", "few pins")]
)
def test_a_source_that_a_board_has_no_pins_for_is_refused(name, adc, said):
    with pytest.raises(InputError, match=said):
        check_fit(find_board(name), Options(adc))


def test_the_default_is_the_85f_and_an_unknown_board_lists_the_rest():
    assert find_board("ULX3S").platform.device == "LFE5U-85F"
    with pytest.raises(InputError, match="choose one of " + ", ".join(known_boards())):
        find_board("arty")


@pytest.mark.parametrize("oscillator_mhz", [25, 100])
@pytest.mark.parametrize("clock_mhz", [50, 60, 65, 70, 75, 80, 100])
def test_the_pll_makes_the_clock_exactly_and_within_its_limits(oscillator_mhz, clock_mhz):
    ratio = dividers(oscillator_mhz, clock_mhz)
    assert oscillator_mhz * ratio.feedback == clock_mhz * ratio.output * ratio.reference
    assert 400 <= clock_mhz * ratio.output <= 800 and oscillator_mhz / ratio.reference >= 10


def test_a_clock_or_converter_that_cannot_be_had_is_refused():
    with pytest.raises(InputError, match="cannot make 97 MHz"):
        dividers(25, 97)
    with pytest.raises(InputError, match="from 50 to 200 MHz"):
        Options(clock_mhz=25)
    with pytest.raises(InputError, match="choose ad7381 or ad9240"):
        Options(adc="ad7606")
    with pytest.raises(InputError, match="chosen by its SENSE pin"):
        Options(adc="ad9240", external_reference=True)
