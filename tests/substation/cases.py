"""Frames and settings for the station's tests. The frames are made here, apart from the project's own writer."""

import struct

import numpy as np

from linerelay import Design, Settings
from linerelay.golden.substation.page import configure

NAME, BREAKER, TRANSFER = b"MU01", b"BAY1CTRL/LLN0$GO$pos", b"FARPROT/LLN0$GO$dtt"
LINE = {"length_km": 100, "voltage_kv": 400, "frequency_hz": 50, "z1_ohm": (3, 30), "z0_ohm": (24, 95)}
SUBSCRIPTIONS = {
    "breaker": {"control_block": BREAKER.decode(), "entries": (0, 2, 4)},
    "transfer_trip": {"control_block": TRANSFER.decode(), "entry": 1},
}
GOOD, INVALID, TESTING = (b"\x84\x03\x03" + bits for bits in (b"\0\0", b"\x40\0", b"\0\x10"))
TRUE, FALSE = b"\x83\x01\xff", b"\x83\x01\0"
BETWEEN, OPENED, SHUT, FAULTY = (b"\x84\x02\x06" + bytes([code << 6]) for code in range(4))


def settings(rate_hz=4000, goose=None, **stream):
    return Settings(
        line=LINE, inputs={"stream": NAME.decode()}, stream={"rate_hz": rate_hz, **stream}, goose=goose or {}
    )


def loaded(rate_hz=4000, mark=0, goose=SUBSCRIPTIONS, **stream):
    return configure(Design(), settings(rate_hz, goose, **stream), NAME, 1_700_000_000_999_000_000, mark)


def tlv(tag, *parts, long=0):
    body = b"".join(parts)
    width = max(long, (len(body) > 127) + (len(body) > 255))
    return bytes([tag]) + (bytes([0x80 + width]) if width else b"") + len(body).to_bytes(width or 1) + body


def ethernet(kind, pdu, vlan=True, simulated=False):
    head = bytes.fromhex("010ccd040001 020000000009") + b"\x81\x00\x80\x00" * vlan
    return head + struct.pack(">5H", kind, 0x4000, 8 + len(pdu), simulated << 15, 0) + pdu


def asdu(number, row, name=NAME, revision=1, synch=2, quality=0, options=False, long=0):
    """`row` is va, vb, vc, ia, ib and ic in volts and amperes."""
    counts = [*(round(amps * 1000) for amps in row[3:]), 0, *(round(volts * 100) for volts in row[:3]), 0]
    qualities = np.broadcast_to(quality, 8).tolist()
    fields = {0x80: name, 0x82: number.to_bytes(2), 0x83: revision.to_bytes(4), 0x85: bytes([synch])}
    fields[0x87] = b"".join(struct.pack(">iI", *pair) for pair in zip(counts, qualities, strict=True))
    if options:
        fields |= {0x81: b"MU/LLN0$PhsMeas", 0x84: bytes(8), 0x86: b"\0\x50", 0x88: b"\0\0", 0x89: bytes(8)}
    return tlv(0x30, *(tlv(tag, fields[tag], long=long) for tag in sorted(fields)), long=long)


def sampled(*asdus, **how):
    return ethernet(0x88BA, tlv(0x60, tlv(0x80, bytes([len(asdus)])), tlv(0xA2, *asdus)), **how)


def goose(name, state, *data, lifetime_ms=20, revision=1, test=False, uncommissioned=False, **how):
    numbers = [(0x85, state), (0x86, 0), (0x87, test), (0x88, revision), (0x89, uncommissioned), (0x8A, len(data))]

    def number(tag, value):
        return tlv(tag, int(value).to_bytes(int(value).bit_length() // 8 + 1))

    head = tlv(0x80, name), number(0x81, lifetime_ms), tlv(0x82, b"set"), tlv(0x84, bytes(8))
    return ethernet(0x88B8, tlv(0x61, *head, *(number(*each) for each in numbers), tlv(0xAB, *data)), **how)


def waveforms(times_s, fault_s=np.inf, place=0.3):
    """LINE under load from a source of half its impedance, and then with a bolted three-phase fault."""
    line, omega = complex(*LINE["z1_ohm"]), 100 * np.pi
    source = 400e3 * np.sqrt(2 / 3) * np.exp(-2j * np.pi / 3 * np.arange(3))
    load, fault = source / 400, source / (line * (0.5 + place))
    since = np.asarray(times_s)[:, None] - min(fault_s, 1e3)
    on, turn = since >= 0, np.exp(1j * omega * np.asarray(times_s))[:, None]
    amps = np.where(on, fault, load)
    # In a line of one X/R the offset drops no voltage.
    offset = ((load - fault) * np.exp(1j * omega * min(fault_s, 1e3))).real * np.exp(-omega / 10 * since.clip(0)) * on
    return np.hstack([((source - 0.5 * line * amps) * turn).real, (amps * turn).real + offset])


def stream(length_us, rate_hz=4000, asdus=1, first=0, fault_s=np.inf, each=lambda n: {}, **how):
    """Frames with their microseconds. Sample 0 is taken at zero, and has the count `first`."""
    rows = waveforms(np.arange(length_us * rate_hz // 10**6) / rate_hz, fault_s)
    made = [asdu((first + n) % rate_hz, row, **each(n)) for n, row in enumerate(rows)]
    return [
        (n * 10**6 // rate_hz, sampled(*made[n : n + asdus], **how)) for n in range(0, len(made) - asdus + 1, asdus)
    ]


def mutated(frame, random):
    """Some bytes changed, put in or taken out, more often among the tags and lengths at the front."""
    frame = bytearray(frame)
    for _ in range(random.integers(1, 4)):
        at = int(random.integers(0, min(len(frame), 70) + 1 if random.random() < 0.6 else len(frame) + 1))
        byte = random.choice(
            [0, 1, 2, 0x30, 0x7F, 0x80, 0x81, 0x82, 0x83, 0x87, 0xA2, 0xAB, 0xFF, random.integers(256)]
        )
        match random.integers(8):
            case 0:
                del frame[at:]
            case 1:
                del frame[at : at + random.integers(1, 9)]
            case 2:
                frame[at:at] = random.bytes(random.choice([1, 2, 3, 1500]))
            case 3 if at < len(frame):
                frame[at] = (frame[at] + int(random.choice([-2, -1, 1, 2]))) % 256
            case _:
                frame[at : at + 1] = [byte]
    return bytes(frame)


def messages(random, length_us, count):
    """GOOSE for both subscriptions and for neither, in every state."""
    values = [
        GOOD,
        GOOD,
        INVALID,
        TESTING,
        TRUE,
        FALSE,
        BETWEEN,
        OPENED,
        SHUT,
        FAULTY,
        tlv(0xA2, SHUT, GOOD),
        b"\x85\0",
    ]
    made = []
    for at in np.sort(random.integers(0, length_us, count)).tolist():
        rare = {key: random.random() < 0.05 for key in ("test", "uncommissioned", "simulated")}
        data = [values[n] for n in random.integers(len(values), size=random.integers(1, 8))]
        name, state = [BREAKER, TRANSFER, b"OTHER"][random.integers(3)], at // 500 + int(random.integers(3))
        lifetime_ms, revision = random.choice([0, 1, 1, 2, 2, 70_000]), 1 + (random.random() < 0.05)
        made.append((at, goose(name, state, *data, lifetime_ms=lifetime_ms, revision=revision, **rare)))
    return made


def troubled(random, length_us, rate_hz, asdus, trouble=0.02):
    """A stream through a wrap of its count, with every kind of trouble, among other traffic."""

    def each(n):
        unusual = {"revision": 2, "synch": 0, "name": b"MU02", "quality": 1 << random.integers(15) << np.zeros(8, int)}
        unusual["quality"] *= np.arange(8) == random.integers(8)
        kept = {key: value for key, value in unusual.items() if random.random() < trouble / asdus}
        return {"options": random.random() < 0.3, "long": int(random.integers(3)), **kept}

    frames = []
    for at, frame in stream(length_us, rate_hz, asdus, rate_hz - 3 * asdus - 4, length_us / 2e6, each):
        late = int(random.integers(30)) + int(random.integers(900)) * (random.random() < 2 * trouble)
        frames += [(at + late, frame)] * (random.random() > trouble)
        frames += [(at + late + int(random.integers(600)), frame + b"\0\1\xa0\x70\x88\xfb")] * (random.random() < 0.2)
        frames += [(at, mutated(frame, random)) for _ in range(2) if random.random() < 10 * trouble]
    for at, frame in messages(random, length_us, length_us // 300):
        frames += [(at, frame), (at, mutated(frame, random))]
    frames += [
        (5, bytes(60)),
        (5, b""),
        (6, frames[0][1] + bytes(1524)),
        (7, sampled(asdu(0, [0] * 6), simulated=True)),
    ]
    return sorted((pair for pair in frames if pair[0] < length_us), key=lambda pair: pair[0])


def capture(path, frames, start_s=1_700_000_000):
    """A pcap file with stamps in microseconds."""
    records = (
        struct.pack("<4I", start_s + at // 10**6, at % 10**6, len(frame), len(frame)) + frame
        for at, frame in sorted(frames, key=lambda pair: pair[0])
    )
    path.write_bytes(struct.pack("<IHH8xII", 0xA1B2C3D4, 2, 4, 65535, 1) + b"".join(records))
    return path
