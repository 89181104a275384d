"""A whole board at its RGMII pins: from the frame that decides to the GOOSE, while the port is full."""

import itertools

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, RisingEdge, Timer
from cocotb.utils import get_sim_time
from cocotbext.eth import GmiiFrame, RgmiiSource
from open61850 import goose

from tests.bench import bench_data
from tests.substation import cases
from tests.substation.pins import phy

SCALE = 3
"""The simulator's nanoseconds in a real one, so that 75 MHz is a whole number of them."""
MICROSECOND = 1000 * SCALE
STORING_US = 32 / 75
"""The longest that the resampler takes to store a sample."""
OTHERS = [
    cases.sampled(*(cases.asdu(n, [0] * 6, name=b"MU02") for n in range(8))),
    bytes(12) + b"\x08\x00" + bytes(1500),
    *[cases.goose(b"BAY2/LLN0$GO$gcb", 1, cases.TRUE), cases.sampled(cases.asdu(0, [0] * 6, name=b"MU03"))] * 3,
    *[bytes(60)] * 5,
]


def now_us():
    return get_sim_time("ns") / MICROSECOND


def watch(edge):
    async def note():
        while True:
            await edge
            times_us.append(now_us())

    times_us = []
    cocotb.start_soon(note())
    return times_us


@cocotb.test()
async def the_network_logic_takes_at_most_20_microseconds(dut):
    gigabit, frames, flood_us = bench_data()
    Clock(dut.clk, MICROSECOND // 75, "ns", impl="gpi").start()
    # The relay settles on a quiet port at 100 Mb/s, which costs less to simulate.
    (slow := Clock(dut.phy_clk, 40 * SCALE, "ns", impl="gpi")).start()
    source = RgmiiSource(dut.rxd, dut.rx_ctl, dut.phy_clk)
    source.mii_mode, source.ifg = True, 24
    await RisingEdge(dut.running)
    zero_us = now_us()
    frames = [(zero_us + at, GmiiFrame.from_payload(frame)) for at, frame in frames]
    while frames[0][0] < zero_us + flood_us:
        await Timer(round((frames[0][0] - now_us()) * MICROSECOND) + 1, "ns")
        await source.send(frames.pop(0)[1])
    await Timer(50 * MICROSECOND, "ns")
    slow.stop()
    source, sink = phy(dut, gigabit, SCALE)
    await Timer(10 * MICROSECOND, "ns")

    ends, decoded, strobes, trips = map(
        watch, (FallingEdge(dut.rx_ctl), *map(RisingEdge, (dut.decoded, dut.strobe, dut.trip)))
    )
    source.queue_occupancy_limit_frames, ours, others = 1, [], itertools.cycle(OTHERS)
    for number in itertools.count():
        assert frames, "the relay did not trip"
        if trips and now_us() > trips[0] + 200 / (1 + 4 * gigabit):
            break
        is_due = frames[0][0] <= now_us()
        ours += [number] * is_due
        await source.send(frames.pop(0)[1] if is_due else GmiiFrame.from_payload(next(others)))
    sent = [sink.recv_nowait() for _ in range(sink.count())]
    first = next(each for each in sent if each.sim_time_start / MICROSECOND > trips[0] and is_trip(each))

    # A sample is drawn at the first strobe after it is stored, and the core takes that at the next.
    ended = np.array([ends[number] for number in ours if number < len(ends)][: len(decoded)])
    taken = np.append(strobes, [np.inf] * 2)[np.searchsorted(strobes, np.array(decoded) + STORING_US) + 1]
    deciding = np.flatnonzero(taken < trips[0])[-1]
    inward, elements = (taken - ended)[: deciding + 1], trips[0] - taken[deciding]
    outward = first.sim_time_start / MICROSECOND - trips[0]
    print(
        f"{'1 Gb/s' if gigabit else '100 Mb/s'}: {inward[-1] + elements + outward:.1f} us in all; elements "
        f"{elements:.1f}, inward {inward[-1]:.1f} (at most {inward.max():.1f} of {len(inward)}), outward {outward:.1f}"
    )
    assert len(inward) > 2 and inward.min() > 0 and inward.max() + outward <= 20


def is_trip(frame):
    return frame.check_fcs() and goose.decode_goose_frame(bytes(frame.get_payload()))[1].all_data[0].value
