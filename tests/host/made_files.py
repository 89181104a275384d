"""One fault in the formats other than COMTRADE, written from their layouts."""

import io
import math
import struct

import numpy as np
from scipy.io import savemat

from tests.host import made_records as made

RATE_HZ = 1600
TIME_S = np.arange(256) / RATE_HZ
VALUES = made.waveforms(TIME_S, fault_s=0.1)
TABLE = np.column_stack([TIME_S, VALUES])
KILO = TABLE / [1, *[1e3] * 6]
NAMES = ("VA", "VB", "VC", "IA", "IB", "IC")


def rows(table=TABLE, separator=",", point=".", form=".9g"):
    return [separator.join(f"{value:{form}}".replace(".", point) for value in row) for row in table]


def text(*lines, end="\n", encoding="utf-8"):
    return "".join(line + end for line in lines).encode(encoding)


def mat(variables, **options):
    savemat(file := io.BytesIO(), variables, **options)
    return file.getvalue()


def vectors(table=TABLE, time="t"):
    return dict(zip((time, *NAMES), table.T, strict=True))


def atp_mat():
    """Version 4, with the type code of ATP's converter."""
    names = ["t", *(f"vBus{phase}" for phase in "abc"), *(f"iBus{phase}Line{phase}" for phase in "abc")]
    return b"".join(
        struct.pack("<5i", 110, len(column), 1, 0, len(name) + 1) + f"{name}\0".encode() + column.tobytes()
        for name, column in zip(names, TABLE.T.astype("<f4"), strict=True)
    )


def pl4():
    channels = [f"   4BUS  {p}      " for p in "ABC"] + [f"   9BUS  {p}LINE {p}" for p in "ABC"]
    start, samples = 80 + 16 * 6, TABLE.astype("<f4").tobytes()
    counts = struct.pack("<3i", 12, start + 1, start + len(samples) + 1)
    return (
        (b"\x8402-Mar-21  04:05:06".ljust(48, b"\0") + counts).ljust(80, b"\0") + "".join(channels).encode() + samples
    )


def older_pl4():
    nodes = "".join(f"{name}{phase}" for name in ("BUS  ", "LINE ") for phase in "ABC").encode()
    indices = struct.pack("<12i", 1, 0, 2, 0, 3, 0, 1, 4, 2, 5, 3, 6)
    start, samples = 47 + len(nodes) + len(indices), TABLE.astype("<f4").tobytes()
    counts = struct.pack("<7i", 6, 6, 12, 0, 0, start + 1, start + len(samples) + 1)
    return b"02-Mar-21  04:05:06" + counts + nodes + indices + samples


def pscad(names=NAMES, units=("kV",) * 3 + ("kA",) * 3, title="A fault"):
    """Six other channels come first, so that the line's lie in two files."""
    labels = [*((f"P{n}", "MW") for n in range(6)), *zip(names, units, strict=True)]
    form = 'PGB({}) Output  Desc="{}"  Group="Main"  Max=2.0  Min=-2.0  Units="{}"'
    table = np.column_stack([np.ones_like(VALUES), KILO[:, 1:]])
    files = {"run.inf": text(*(form.format(n, *label) for n, label in enumerate(labels, 1)))}
    for n, part in enumerate((table[:, :10], table[:, 10:]), 1):
        files[f"run_0{n}.out"] = text(title, *rows(np.column_stack([TIME_S, part]), "", form="22.12E"))
    return files


def cev(names='"IA","IB","IC","VA(kV)","VB(kV)","VC(kV)"'):
    lines = ['"FID"', '"FID=SEL-311C"', '"MONTH","DAY","YEAR","HOUR","MIN","SEC","MSEC"', "3,2,2021,4,5,6,100"]
    lines += ['"EVENT","SAM/CYC_A","FREQ","NUM_OF_CYC"', '"AG T",32,50.00,8', f'{names},"TRIG","* TRIP * * * * * 52A"']
    scaled = VALUES[:, [3, 4, 5, 0, 1, 2]] / math.sqrt(2) / [1, 1, 1, 1e3, 1e3, 1e3]
    for n, row in enumerate(rows(scaled)):
        lines.append(f'{row},{">" if n == 160 else " "},"{"" if n % 8 else "41" if n >= 176 else "01"}"')
    return text(*(f'{line},"{sum(f"{line},".encode()):04X}"' for line in [*lines, '"SETTINGS"']), end="\r\n")


def save(folder, files):
    """The first file's path. Bare bytes get a name that tells nothing of their format."""
    files = files if isinstance(files, dict) else {"export": files}
    for name, data in files.items():
        (folder / name).write_bytes(data)
    return folder / next(iter(files))
