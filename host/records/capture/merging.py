"""A merging unit: from primary values to frames of sampled values."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ....golden.substation import frames
from ....golden.substation.page import AMPS_A_COUNT, VOLTS_A_COUNT
from ....golden.substation.samples import GLOBAL_CLOCK
from .files import Packet, pcap

Profile = Literal["9-2LE", "9-2LE-256", "F4800S2", "F14400S6"]
DERIVED = 0x2000
LATENCY_NS = 100_000
"""From a frame's last sample to the frame."""
CUTOFF = 0.4
"""Of the second-order filter before the sampler, as a share of the rate."""


def rate_and_asdus(profile: Profile, frequency_hz: float) -> tuple[int, int]:
    cycle = round(frequency_hz)
    return {"9-2LE": (80 * cycle, 1), "9-2LE-256": (256 * cycle, 8), "F4800S2": (4800, 2), "F14400S6": (14400, 6)}[
        profile
    ]


def field(tag: int, *parts: bytes) -> bytes:
    size = sum(map(len, parts))
    length = [size] if size < 0x80 else [0x81, size] if size < 0x100 else [0x82, *size.to_bytes(2)]
    return bytes([tag, *length]) + b"".join(parts)


def sampled(primary: NDArray[np.float64], given_hz: float, rate_hz: int) -> NDArray[np.float64]:
    """Filtered and sampled. What is too slow to hold anything above the cut-off is only interpolated."""
    from scipy import interpolate, signal

    if given_hz > 2 * rate_hz:
        sections = signal.butter(2, CUTOFF * rate_hz, fs=given_hz, output="sos")
        primary = signal.sosfilt(sections, primary, 0, signal.sosfilt_zi(sections)[:, :, None] * primary[0])[0]
    at = np.arange(int((len(primary) - 1) * rate_hz / given_hz) + 1) * given_hz / rate_hz
    degree = 1 if given_hz > 20 * rate_hz else min(3, len(primary) - 1)
    return interpolate.make_interp_spline(np.arange(len(primary)), primary, degree)(at)


def packets(
    samples: NDArray[np.float64], rate_hz: int, asdus: int, name: str, second: int, unit: int = 1
) -> list[Packet]:
    """A synchronised stream that begins on the `second`. A row of `samples` is va, vb, vc, ia, ib and ic."""
    words = np.zeros((len(samples), 2, 4, 2), ">i4")
    counts = np.stack([samples[:, 3:] / AMPS_A_COUNT, samples[:, :3] / VOLTS_A_COUNT], axis=1)
    words[..., 0] = np.rint(np.dstack([counts, counts.sum(axis=2)])).clip(-(2**31), 2**31 - 1)
    words[:, :, 3, 1] = DERIVED
    each = [
        field(
            frames.ASDU,
            field(frames.NAME, name.encode()),
            field(frames.COUNT, (number % rate_hz).to_bytes(2)),
            field(frames.SAMPLES_REVISION, (1).to_bytes(4)),
            field(frames.SYNCH, bytes([GLOBAL_CLOCK])),
            field(frames.SAMPLES, row.tobytes()),
        )
        for number, row in enumerate(words)
    ]
    head = bytes.fromhex(f"010ccd0400{unit:02x} 0200000001{unit:02x} {frames.VLAN:x}8000 {frames.SAMPLED_VALUES:x}")
    made = []
    for end in range(asdus, len(each) + 1, asdus):
        pdu = field(frames.SAMPLES_PDU, field(0x80, bytes([asdus])), field(frames.ASDUS, *each[end - asdus : end]))
        header = (0x4000 + unit).to_bytes(2) + (frames.HEADER_BYTES + len(pdu)).to_bytes(2) + bytes(4)
        made.append(Packet(second * 10**9 + (end - 1) * 10**9 // rate_hz + LATENCY_NS, head + header + pdu))
    return made


def capture_file(
    primary: NDArray[np.float64], given_hz: float, frequency_hz: float, profile: Profile, unit: int, start_ns: int
) -> bytes:
    """A pcap file of the stream MU01, MU02 or so on, by `unit`. `start_ns` is on a second."""
    rate_hz, asdus = rate_and_asdus(profile, frequency_hz)
    samples = sampled(primary, given_hz, rate_hz)
    return pcap(packets(samples, rate_hz, asdus, f"MU{unit:02}", start_ns // 10**9, unit))
