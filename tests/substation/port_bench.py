"""Every stage of the station against its twin, through RGMII pins that an independent model drives and reads."""

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer
from cocotb.utils import get_sim_time
from cocotbext.eth import GmiiFrame

from linerelay import Design
from linerelay.golden.substation import port
from linerelay.golden.substation.dataset import OUTPUTS
from linerelay.golden.substation.frames import Counted
from linerelay.golden.substation.station import Station
from tests.substation import cases
from tests.substation.pins import phy

PERIOD_NS = 14


class Bench:
    def __init__(self, dut, gigabit):
        Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start()
        self.dut, (self.source, self.sink) = dut, phy(dut, gigabit)

    async def load(self, settings):
        dut = self.dut
        await FallingEdge(dut.clk)
        dut.running.value, dut.write_valid.value = 0, 1
        for address, word in settings.writes():
            dut.write_payload.value = address | word << 12
            await FallingEdge(dut.clk)
        dut.write_valid.value = 0
        await Timer(4, "us")
        dut.running.value = 1
        await Timer(100, "ns")
        self.before = dict.fromkeys(Counted.__members__, 0)
        self.before = await self.counts()

    async def counts(self):
        found = {}
        for kind in Counted:
            self.dut.chosen.value = kind
            await Timer(PERIOD_NS, "ns")
            found[kind.name] = int(self.dut.count.value) - self.before[kind.name]
        return found

    async def rest(self, clocks):
        await Timer(clocks * PERIOD_NS, "ns")
        while self.dut.busy.value:
            await Timer(4 * PERIOD_NS, "ns")

    async def give(self, *bursts):
        for burst in bursts:
            await self.source.send(burst if isinstance(burst, GmiiFrame) else GmiiFrame(burst))
        await self.source.wait()
        await self.rest(40)

    async def pulse(self, signal):
        await FallingEdge(self.dut.clk)
        signal.value = 1
        await FallingEdge(self.dut.clk)
        signal.value = 0
        await self.rest(14)


@cocotb.test()
@cocotb.parametrize(gigabit=[True, False])
async def the_subscriber_equals_its_twin(dut, gigabit):
    bench, settings, length = Bench(dut, gigabit), cases.loaded(15360), 1500 if gigabit else 400
    settings.words["recovery"] = 100
    await bench.load(settings)
    frames, twin = cases.troubled(np.random.default_rng(2), length, 15360, 1, 0.05), Station(Design(), settings)
    wanted = twin.subscribe(frames, length)
    for now in range(length):
        codes = (int(dut.codes.value) >> 14 * n & 0x3FFF for n in range(6))
        assert [code - (code >> 13 << 14) for code in codes] == wanted.codes[now].tolist(), now
        assert [int(dut.shown.value) >> 2 * n & 3 for n in range(4)] == wanted.values[now].tolist(), now
        assert (int(dut.hold.value), int(dut.pulse.value)) == (wanted.hold[now], wanted.pulse[now]), now
        for frame in (frame for at, frame in frames if at == now):
            await bench.give(port.on_wire(frame))
        await bench.pulse(dut.strobe)
    await bench.rest(40)
    assert await bench.counts() == twin.counts()
    assert (int(dut.down.value), int(dut.hurry.value)) == (twin.resampler.down, twin.resampler.hurry)
    assert wanted.codes.any()


@cocotb.test()
@cocotb.parametrize(gigabit=[True, False])
async def only_sound_frames_are_taken(dut, gigabit):
    bench, whole = Bench(dut, gigabit), port.on_wire(cases.sampled(cases.asdu(7, [0] * 6, quality=1)))
    await bench.load(cases.loaded())
    flipped = [whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :] for at in (8, 60, len(whole) - 1)]
    bursts = [whole, whole[6:], *flipped, whole[:-1], whole[:10], whole[:8], whole[:5], whole + b"\0", whole]
    verdicts = [port.from_wire(burst) for burst in bursts]
    await bench.give(*bursts, GmiiFrame(whole, error=[at == 30 for at in range(len(whole))]))
    counts, sound = await bench.counts(), [found[1] for found in verdicts if found]
    assert (counts["bad_quality"], counts["damaged"]) == (sum(sound), len(sound) - sum(sound) + 1) == (3, 8)


@cocotb.test()
async def a_flood_of_the_shortest_frames_loses_none_of_ours(dut):
    bench, theirs = Bench(dut, True), cases.sampled(cases.tlv(0x30, cases.tlv(0x80, b"LINE2MU0201"))).ljust(60, b"\0")
    await bench.load(cases.loaded())
    ours = cases.sampled(*(cases.asdu(n, [0] * 6, quality=1, options=True) for n in range(8)))
    await bench.give(*map(port.on_wire, [ours, *[theirs] * 60, bytes(60)] * 2))
    counts = await bench.counts()
    assert [counts[name] for name in ("bad_quality", "other_stream", "other_traffic", "overflow")] == [16, 120, 2, 0]


@cocotb.test()
async def a_flood_under_our_own_name_overflows_and_then_passes(dut):
    bench, ours = Bench(dut, True), cases.sampled(*(cases.asdu(n, [0] * 6, quality=1) for n in range(8)))
    await bench.load(cases.loaded())
    await bench.give(*[port.on_wire(ours)] * 14)
    await bench.give(port.on_wire(ours))
    counts = await bench.counts()
    assert counts["overflow"] > 0 and counts["bad_quality"] == 8 * (15 - counts["overflow"]) and not counts["malformed"]


@cocotb.test()
@cocotb.parametrize(gigabit=[True, False])
async def the_publisher_equals_its_twin(dut, gigabit):
    bench, settings = Bench(dut, gigabit), cases.loaded(goose={"ied": "R" * 32})
    await bench.load(settings)
    outputs = np.random.default_rng(3).random((6, len(OUTPUTS))) < 0.5
    ended_ns = -1000
    for row in outputs:
        dut.results_payload.value = int(np.packbits(row, bitorder="little")[0])
        while not dut.room.value:
            await Timer(100, "ns")
        await bench.pulse(dut.results_valid)
    for _, wanted in Station(Design(), settings).publish(outputs):
        frame = await bench.sink.recv()
        assert frame.check_fcs() and frame.get_payload() == wanted and not any(frame.error or ())
        assert bytes(frame.data) == port.on_wire(wanted)
        assert frame.sim_time_start - ended_ns >= port.GAP_BYTES * (8 if gigabit else 80)
        ended_ns = frame.sim_time_end


@cocotb.test()
async def the_pacer_equals_its_twin(dut):
    Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start()
    dut.pace_down.value = 1
    await ClockCycles(dut.clk, 100)
    steering, times = [(n < 64, n < 128) for n in range(192)], []
    for down, hurry in steering:
        dut.pace_down.value, dut.pace_hurry.value = down, hurry
        await RisingEdge(dut.pace_strobe)
        times.append(get_sim_time("ns"))
    found = (np.diff(times) / PERIOD_NS).round().astype(int).tolist()
    # The bench does not know which of its microseconds is the one in 32.
    wanted = port.periods(75, steering)
    assert sorted(found) in (sorted(wanted[:-1]), sorted(wanted[:-32] + wanted[-31:]))
    assert [period for period in found if period != 75][:3] == [74, 74, 76]
