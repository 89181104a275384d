"""A whole board that subscribes: at its pins, and as the virtual board on a network of its own."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from open61850 import goose, pcap

import linerelay
from linerelay import Design, InputError, Settings
from linerelay.golden.board.protocol import HEADER_BYTES, LEAST_REQUEST_BYTES, WRITE_BYTES
from linerelay.golden.substation import page
from linerelay.host.files import dump_toml
from linerelay.sim.board.gateware import Simulated
from linerelay.sim.rtl import engine_verilog
from linerelay.sim.toolchain import to_verilog
from tests.bench import ROOT, run_cocotb
from tests.substation import cases
from tests.substation.pins import DDR
from tests.substation.test_relay import respond

PATH = os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/sbin"])
ALONE = ["unshare", "--net", *["--map-root-user"] * bool(getattr(os, "getuid", int)())]
BENCH = """
module bench(input clk, phy_clk, tx_clk, rx_ctl, input [3:0] rxd, output [3:0] txd,
             output tx_ctl, trip, running, decoded, strobe);
  wire [9:0] rx, tx;
  wire awake;
  reg gate = 1;
  always @(negedge clk) gate <= awake;
  ddr pads(.clk(phy_clk), .rxd, .rx_ctl, .rx, .tx, .txd, .tx_ctl);
  board relay(.shell_clk(clk), .core_clk(clk & gate), .port_clk(phy_clk), .core_awake(awake), .serial_rx(1'b1),
              .adc_rx(rx), .adc_tx(tx), .trip, .running, .decoded, .strobe);
endmodule
"""


class Probed(wiring.Component):
    def __init__(self, writes):
        self._board = Simulated(0, writes, "sv")
        super().__init__({**self._board.signature.members, **dict.fromkeys(("running", "decoded", "strobe"), Out(1))})

    def elaborate(self, platform):
        m = Module()
        m.submodules.board = board = self._board
        for (_, member, inner), (*_, outer) in zip(*(board.signature.flatten(x) for x in (board, self)), strict=True):
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        m.d.comb += [self.running.eq(board.bus.running), self.strobe.eq(board.bus.samples.valid)]
        m.d.comb += self.decoded.eq(board.bus.station.resampler.sample.valid)
        return m


@pytest.mark.slow
def test_the_network_logic_takes_at_most_20_microseconds_on_a_full_port():
    settings, frames = cases.settings(), cases.stream(90_000, fault_s=0.063)
    files = {
        "core.v": engine_verilog(Design(), probed=True),
        "board.v": to_verilog(Probed(page.image(Design(), settings, 0)), "board"),
        "bench.sv": DDR + BENCH,
    }
    flood_us = respond(frames, 90_000, settings).trip.argmax() - 1200
    for gigabit in (True, False):
        said = run_cocotb(
            files, "tests.substation.latency_bench", (gigabit, frames, flood_us), top="bench", optimization=1
        )
        print(*(line for line in said.splitlines() if "in all" in line))


@pytest.mark.slow
def test_an_independent_stack_sends_a_fault_and_receives_the_trip(tmp_path):
    has_tools = all(shutil.which(name, path=PATH) for name in ("unshare", "ip", "tshark"))
    if not (has_tools and os.access("/dev/net/tun", os.W_OK) and subprocess.run([*ALONE, "true"]).returncode == 0):
        assert not os.environ.get("CI"), "CI needs tshark, ip, TAP devices and network namespaces"
        pytest.skip("needs tshark, ip, TAP devices and network namespaces")
    (tmp_path / "line.toml").write_text(dump_toml(cases.settings()))
    command = [*ALONE, sys.executable, "-m", "tests.substation.peer", tmp_path]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | {"PATH": PATH}, capture_output=True, text=True, timeout=1800
    )
    assert (done.returncode, done.stderr) == (0, "")

    capture = tmp_path / "goose.pcap"
    sent = [goose.decode_goose_frame(frame.data, strict=True)[1] for frame in pcap.read_pcap(capture)]
    trip = next(pdu for pdu in sent if pdu.all_data[0].value)
    assert [data.value for data in trip.all_data[:5]] == [True] * 4 + [bytes(2)] and trip.sq_num == 0
    # The stamp counts from the loading of the settings, a moment before the stream began.
    assert 0.07 < trip.timestamp.timestamp() < 0.095 and not sent[0].all_data[0].value

    def shown(only):
        return subprocess.check_output(["tshark", "-nr", capture, "-Y", only], stderr=subprocess.DEVNULL).count(b"\n")

    assert (shown("goose"), shown("_ws.malformed || _ws.expert.severity >= warning")) == (len(sent), 0)
    status = json.loads((tmp_path / "status.json").read_text())
    assert status["trip"] and status["counters"]["damaged"] == status["counters"]["malformed"] == 0


def test_the_settings_fit_the_smallest_board_and_need_the_streams_name():
    longest = page.image(Design(), cases.settings(goose={"ied": "R" * 32}), 0)
    assert HEADER_BYTES + WRITE_BYTES * len(longest) <= LEAST_REQUEST_BYTES
    with pytest.raises(InputError, match=r"\[inputs\] stream"):
        page.image(Design(), Settings(line=cases.LINE), 0)


@pytest.mark.skipif(sys.platform != "linux", reason="TAP devices are Linux's")
def test_a_tap_device_that_is_not_there_is_refused():
    with pytest.raises(InputError, match="ip tuntap add dev no-such-tap"):
        linerelay.virtual_board(tap="no-such-tap")
