"""Small records with known content, for the tests of everything that reads one."""

import numpy as np

from linerelay.golden.settings import Settings
from linerelay.host.records.comtrade import Record

LINE = {"length_km": 100, "voltage_kv": 220, "frequency_hz": 50, "z1_ohm": (3, 30), "z0_ohm": (25, 100)}
PEAK_VOLTS = 220e3 * np.sqrt(2 / 3)
OMEGA = 100 * np.pi
PHASES = np.exp(-2j * np.pi / 3 * np.arange(3))
NOON_NS = 1_700_000_000 * 10**9


def settings(**inputs):
    return Settings.model_validate({"line": LINE, "inputs": inputs})


def waveforms(time_s, fault_s=np.inf, far=False, load_amps=800):
    """Steady load at one end of LINE, and from `fault_s` a sag and a fault current in phase A."""
    volts, amps = PEAK_VOLTS, load_amps * np.exp(-0.2j)
    if far:
        line = settings().line
        gamma = np.sqrt(line.z1 * 1j * line.b1_siemens)
        surge = line.z1 / gamma
        volts, amps = (
            volts * np.cosh(gamma) - amps * surge * np.sinh(gamma),
            volts / surge * np.sinh(gamma) - amps * np.cosh(gamma),
        )
    values = (np.exp(1j * OMEGA * time_s)[:, None] * np.concatenate([volts * PHASES, amps * PHASES])).real
    since_s = np.maximum(time_s - fault_s, 0)
    values[:, 0] *= np.where(since_s > 0, 0.6, 1)
    values[:, 3] += 6000 * np.sin(OMEGA * since_s)
    return values


def faulted(km=40, rate_hz=2000):
    """Five cycles of LINE fed from one end, and four of a fault from phase A to earth that far along it."""
    time_s = np.arange(round(0.18 * rate_hz)) / rate_hz
    z1, z0 = complex(*LINE["z1_ohm"]), complex(*LINE["z0_ohm"])
    loop_ohm, source_ohm = (2 * z1 + z0) / 3 * km / 100, 10j
    steady = np.concatenate([PEAK_VOLTS * PHASES, 300 * PHASES])
    amps = (PEAK_VOLTS - 300 * z1 * km / 100) / (source_ohm + loop_ohm)
    change = np.array([-source_ohm * amps, 0, 0, amps, 0, 0])
    # It begins where the fault's current passes zero, so there is no offset.
    start_s = 0.1 + (-np.pi / 2 - np.angle(amps)) / OMEGA
    return (np.exp(1j * OMEGA * time_s)[:, None] * (steady + np.outer(time_s > start_s, change))).real


def record(rate_hz=4000, duration_s=0.2, first_s=0.0, clock_error_s=0.0, **event):
    """Starts at true time `first_s`."""
    values = waveforms(first_s + np.arange(round(rate_hz * duration_s)) / rate_hz, **event)
    return Record.from_arrays(values, rate_hz, NOON_NS + round(first_s * 1e9) + round(clock_error_s * 1e9))


def header(
    channels=("IA,A,,A",),
    rates=("1000,4",),
    *,
    tail="1,0,0,-32767,32767,1,1,P",
    title="Station,Device,1999",
    digital=(),
    frequency=50,
    start="02/03/2021,04:05:06.000007",
    form="ASCII",
    after=("1",),
):
    """A `.cfg` typed out line by line. A channel with more than four fields brings its own tail."""
    lines = [title, f"{len(channels) + len(digital)},{len(channels)}A,{len(digital)}D"]
    lines += [f"{n},{text}" + (f",{tail}" if text.count(",") == 3 else "") for n, text in enumerate(channels, 1)]
    lines += [f"{n},{name},,,0" for n, name in enumerate(digital, 1)]
    lines += [str(frequency), "0" if rates[0].startswith("0,") else str(len(rates)), *rates, start, start, form, *after]
    return "\n".join(lines) + "\n"


def text_rows(values, stamps=None):
    stamps = [""] * len(values) if stamps is None else stamps
    rows = (np.atleast_1d(row).tolist() for row in values)
    return "".join(
        f"{n},{s},{','.join(map(str, row))}\n" for n, (s, row) in enumerate(zip(stamps, rows, strict=True), 1)
    )


def binary_rows(values, stamps=None, kind="<i2"):
    values = np.asarray(values).reshape(len(values), -1)
    rows = np.zeros(len(values), [("n", "<u4"), ("t", "<u4"), ("x", kind, values.shape[1:])])
    rows["n"], rows["t"], rows["x"] = np.arange(1, len(values) + 1), 0 if stamps is None else stamps, values
    return rows.tobytes()


def save(folder, cfg, dat="1,,1\n2,,2\n3,,3\n4,,4\n", name="made"):
    for suffix, content in ((".cfg", cfg), (".dat", dat)):
        (folder / f"{name}{suffix}").write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / f"{name}.cfg"


def save_channels(folder, channels, values, rate_hz=2000, **options):
    """A float record of these columns."""
    cfg = header(channels, (f"{rate_hz},{len(values)}",), form="FLOAT32", **options)
    return save(folder, cfg, binary_rows(values, kind="<f4"))
