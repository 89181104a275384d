"""cocotb: plays the world outside a `Pair`, clock by clock, and writes down what it saw."""

import pickle
from collections import deque

import cocotb
from cocotb.triggers import Timer

from linerelay.golden.board.pins import character
from linerelay.golden.board.protocol import BAUD
from tests.bench import bench_data
from tests.hdl.board.pair import ADCS, PERIODS_NS, Seen
from tests.hdl.board.wiring import Ports, Wired


class Station:
    def __init__(self, dut, adc, period_ns, end, start_ns):
        self.seen, self.edge_ns, self.period_ns, self.end = Seen(), start_ns, period_ns, end
        self.ports, self.pins = Ports(dut, adc), Ports(dut, f"{adc}_pins")
        self.wired = Wired(adc, Ports(dut, f"{adc}_pins_adc"), period_ns, self._analog)
        self.seen.taken_ns = self.wired.model.taken_ns
        self.fibre = deque()
        self._serial_bits = [level for byte in end.serial[1] for level in character(byte, 8)]
        self._levels = {"trip": 0, "lights": 0, "serial_tx": 1, "link_tx": 0}
        self.pins.link_rx, self.pins.serial_rx = 0, 1

    def _analog(self, time_ns):
        return self.end.codes[min(int(time_ns / 1000), len(self.end.codes) - 1)].tolist()

    def between_edges(self, far, link_delay_ns):
        now_ns = self.edge_ns
        self.wired.step(now_ns)
        for name, before in self._levels.items():
            if (level := getattr(self.pins, name)) != before:
                self._levels[name] = level
                if name == "link_tx":
                    far.fibre.append((now_ns + link_delay_ns, level))
                else:
                    getattr(self.seen, name).append((now_ns, level))
        if self.ports.sample_valid:
            self.seen.samples.append((now_ns, self.ports.sample_payload))
        if self.ports.result_valid:
            self.seen.results.append((now_ns, self.ports.result_payload))
        self.edge_ns += self.period_ns

    def before_edge(self):
        time_us = self.edge_ns / 1000
        while self.fibre and self.fibre[0][0] < self.edge_ns:
            self.pins.link_rx = self.fibre.popleft()[1]
        for pin, start_us in ("pps", self.end.pulse_us), ("button", self.end.button_us):
            # The pulse is timed against the sampling edge as it leaves the FPGA.
            if start_us is not None and 0 <= time_us - start_us < 11:
                setattr(self.pins, pin, time_us - start_us < 10)
        bit = (time_us - self.end.serial[0]) * BAUD / 1e6
        if 0 <= bit < len(self._serial_bits):
            self.pins.serial_rx = self._serial_bits[int(bit)]


@cocotb.test
async def play(dut):
    ends, link_delay_us, path = bench_data()
    stations = [Station(dut, *parts) for parts in zip(ADCS, PERIODS_NS, ends, (100, 333), strict=True)]
    step = Timer(1)
    await step
    while True:
        station, far = sorted(stations, key=lambda station: station.edge_ns)
        if station.edge_ns > 1000 * len(ends[0].codes):
            break
        station.before_edge()
        station.ports.clk = 0
        await step
        station.ports.clk = 1
        await step
        station.between_edges(far, 1000 * link_delay_us)
    path.write_bytes(pickle.dumps([station.seen for station in stations]))
