"""cocotb: the board's small stages against their twins. They are compiled together, and named as in test_stages.py."""

import itertools
import random

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import FallingEdge

from linerelay.golden.board import framing
from linerelay.golden.board.line_code import BITS_PER_US, IDLE, START, encode
from linerelay.golden.board.pins import character, presses, pulse_place, settled
from tests.bench import bench_data
from tests.hdl.board.wiring import Ports, Wired, codes_of

CLOCKS_MHZ = bench_data()


async def clocks(dut, count):
    """Resets, then yields in the middle of each clock. What is set then is caught by the edge that ends that clock."""
    clock = Clock(dut.clk, 2, impl="gpi")
    clock.start()
    falling = FallingEdge(dut.clk)
    dut.rst.value = 1
    for _ in range(4):
        await falling
    dut.rst.value = 0
    for number in range(count):
        await falling
        yield number
    clock.stop()


def level_at(characters, time, bit_time):
    """`characters` is a list of (start time, levels)."""
    for start, levels in characters:
        if 0 <= (bit := (time - start) // bit_time) < len(levels):
            return levels[int(bit)]
    return 1


@cocotb.test
@cocotb.parametrize(mhz=CLOCKS_MHZ)
async def link_sends_each_symbol_in_its_code(dut, mhz):
    """At the slowest clock every byte goes twice, so that most meet the line both ways round."""
    link, data = Ports(dut, f"link{mhz}"), random.sample(2 * list(range(256)), 512 if mhz == 50 else 76)
    slots, levels = {2 + n + 2 * (n // 38): byte | (n % 38 == 0) << 8 for n, byte in enumerate(data)}, []
    async for clock in clocks(dut, mhz * (max(slots) + 4)):
        levels.append(link.tx)
        link.outgoing_valid = clock % mhz == 0 and clock // mhz in slots
        link.outgoing_payload = slots.get(clock // mhz, 0)
    bit = mhz / BITS_PER_US
    line = "".join(str(level) * round(len(list(run)) / bit) for level, run in itertools.groupby(levels))
    first = line.index(IDLE)
    groups = [line[at : at + 10] for at in range(first, len(line) - 9, 10)]
    wanted = iter([each for word in slots.values() for each in [START] * (word >> 8) + [word & 255]])
    idles = list(encode([IDLE, IDLE]))
    assert groups == list(encode([IDLE if group in idles else next(wanted) for group in groups]))
    assert next(wanted, None) is None


@cocotb.test
@cocotb.parametrize(mhz=CLOCKS_MHZ, pace=[0.995, 1.005])
async def link_follows_a_far_crystal_from_the_middle_of_a_character(dut, mhz, pace):
    """Fifty times the error of two crystals. Then the line sticks, low and high."""
    link, data = Ports(dut, f"link{mhz}"), random.sample(range(256), 256 if mhz == 50 else 32)
    characters = [IDLE, IDLE, START, *(each for n, byte in enumerate(data) for each in [byte] + [IDLE] * (n % 4 == 3))]
    line = "".join(encode(characters, pace > 1))[3:] + "0" * 40 + "1" * 40
    got, bit = [], pace * mhz / BITS_PER_US
    async for clock in clocks(dut, int(len(line) * bit)):
        link.rx, link.strobe = line[int(clock / bit)], clock % mhz == 0
        if clock % mhz == 0 and link.incoming_valid:
            got.append(link.incoming_payload)
    assert got == [data[0] | 256, *data[1:]]


@cocotb.test
@cocotb.parametrize(pace=[0.97, 1.03])
async def receiver_bears_a_wrong_baud_rate(dut, pace):
    receiver, words, bit = Ports(dut, "receiver"), [0, 255, 0x55, 0x80, 1], 50 / 3 * pace
    characters = [(3.3 + 10 * bit * index, character(word, 8)) for index, word in enumerate(words)]
    got = []
    async for clock in clocks(dut, 900):
        receiver.pin = level_at(characters, clock, bit)
        got += [receiver.words_payload] * receiver.words_valid
    assert got == words


def awkward(length):
    return bytes(random.choice([0x7E, 0x7D, 0x5E, 0x5D, 0, random.randrange(256)]) for _ in range(length))


@cocotb.test
async def framer_equals_its_twin(dut):
    framer, bodies = Ports(dut, "framer"), [awkward(random.randint(1, 6)) for _ in range(40)]
    waiting = [byte | (index == len(body) - 1) << 8 for body in bodies for index, byte in enumerate(body)]
    line = bytearray()
    async for _ in clocks(dut, 3500):
        framer.line_ready = ready = random.random() < 0.5
        framer.body_valid, framer.body_payload = bool(waiting), waiting[0] if waiting else 0
        line += bytes([framer.line_payload] * (ready and framer.line_valid))
        del waiting[: framer.body_ready]
    assert line == b"".join(map(framing.frame, bodies))


@cocotb.test
async def deframer_equals_its_twin(dut):
    deframer, line = Ports(dut, "deframer"), bytearray(framing.frame(b"") + b"}~" + framing.frame(b"a")[:-1] + b"}~")
    for _ in range(80):
        piece = bytearray(framing.frame(awkward(random.randint(1, 6))))
        if random.random() < 0.5:
            place = random.randrange(len(piece))
            piece[place : place + random.randint(0, 1)] = awkward(random.randint(0, 2))
        line += piece
    found, body = [], bytearray()
    async for clock in clocks(dut, 4 * len(line) + 4):
        deframer.line_valid = clock % 4 == 0 and clock // 4 < len(line)
        deframer.line_payload = line[clock // 4 % len(line)]
        body += bytes([deframer.body_payload] * deframer.body_valid)
        if deframer.end_valid:
            found.append(bytes(body) if deframer.end_payload else None)
            body.clear()
    assert found == framing.Deframer(99).process(bytes(line))
    assert 20 < found.count(None) < len(found) - 20


@cocotb.test
@cocotb.parametrize(mhz=CLOCKS_MHZ)
async def pulse_has_its_age(dut, mhz):
    pulse = Ports(dut, f"pulse{mhz}")
    pulse.pin = 1
    rises_us = [2 * index + 2 + part for index, part in enumerate([0.001, 0.999, 0.5, 1.2 / mhz, 1 - 1.2 / mhz, 0.3])]
    got = []
    async for clock in clocks(dut, mhz * 17):
        pulse.taken = clock % mhz == 0
        pulse.pin = clock < 20 or any(0 <= (clock + 1) / mhz - rise < 0.2 for rise in rises_us)
        if clock % mhz == mhz // 2 and pulse.pulse_valid:
            got.append((clock // mhz - 2, pulse.pulse_payload))
    wanted = [pulse_place(rise) for rise in rises_us]
    assert [sample for sample, _ in got] == [sample for sample, _ in wanted]
    assert all(abs(age - true) <= 128 / mhz + 1 for (_, age), (_, true) in zip(got, wanted, strict=True))


@cocotb.test
async def button_equals_its_twin(dut):
    button, levels, got = Ports(dut, "button"), [*(random.random() < 0.7 for _ in range(80)), *[True] * 20], []
    async for clock in clocks(dut, 4 * len(levels) + 1):
        button.pin, button.strobe = levels[clock // 4 % len(levels)], clock % 4 == 3
        if clock and clock % 4 == 0:
            got.append(bool(button.pressed))
    assert got == list(presses(levels, 3))


@cocotb.test
@cocotb.parametrize(adc=["ad7381", "ad9240"], mhz=CLOCKS_MHZ)
async def converter_gives_each_sample(dut, adc, mhz):
    converter, period_ns = Ports(dut, f"{adc}_{mhz}"), 1000 / mhz
    table = [[random.choice([-8192, 8191, random.randint(-8192, 8191)]) for _ in range(6)] for _ in range(20)]
    wired = Wired(adc, Ports(dut, f"{adc}_{mhz}_pins"), period_ns, lambda time_ns: table[int(time_ns / 1000)])
    taken, got = [], []
    async for clock in clocks(dut, mhz * 18):
        wired.step(clock * period_ns)
        taken += [clock * period_ns + wired.OUT_NS] * converter.taken
        if converter.codes_valid:
            got.append((len(taken) - 1, codes_of(converter.codes_payload)))
    latency = {"ad7381": 1, "ad9240": 3}[adc]
    assert taken == wired.model.taken_ns
    assert got == [(sample, table[sample - latency]) for sample in range(7, 18)]
    assert not converter.failed
    if adc == "ad7381":
        assert wired.model.commands == [0xA0FF, 0x9202 if mhz > 60 else 0x9200]


@cocotb.test
@cocotb.parametrize(fault=["stuck high", "deaf", "line low later", "bus low later"])
async def converter_tells_of_a_failure(dut, fault):
    adc, period_ns = "ad9240" if "bus" in fault else "ad7381", 20
    converter, pins = Ports(dut, f"{adc}_50"), Ports(dut, f"{adc}_50_pins")
    lowest = -8192 * ("bus" in fault)
    wired = Wired(adc, pins, period_ns, lambda time_ns: [5, 5, 5, lowest if time_ns > 20_000 else 5, 5, 5])
    if fault == "deaf":
        wired.model._obey = lambda command: None
    failed = []
    async for clock in clocks(dut, 50 * (40 if "later" in fault else 8)):
        wired.step(clock * period_ns)
        if fault == "stuck high":
            pins.sdo = 63
        failed.append(converter.failed)
    assert failed[-1] and not any(failed[: 50 * 20 * ("later" in fault)])


@cocotb.test
async def contacts_equal_their_twin(dut):
    contacts, got = Ports(dut, "contacts"), []
    levels = [[run % 2 for run in range(60) for _ in range(random.randint(1, 8))][:150] for _ in range(2)]
    async for clock in clocks(dut, 4 * 150 + 1):
        contacts.pins = sum(pin[clock // 4 % 150] << bit for bit, pin in enumerate(levels))
        contacts.strobe = clock % 4 == 3
        if clock and clock % 4 == 0:
            got.append(contacts.levels)
    assert got == [low | high << 1 for low, high in zip(*(settled(pin, 3) for pin in levels), strict=True)]
    assert len(set(got)) == 4
