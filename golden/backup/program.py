"""The backup elements as one program, at 32 a cycle."""

from ..formats import Design
from ..measuring.increments import Increments
from ..phasors.rows import Rows
from ..program import Equations, Program, ProgramOutputs, flag
from .distance_21 import BackupZones
from .earth_fault_67n import EarthFault
from .inverse_time import PERIOD_SCALE, Timing
from .measured import Line, measure
from .overcurrent_50_51 import Overcurrent


class Backup(ProgramOutputs, stage="backup"):
    instantaneous = flag()
    overcurrent_pickup = flag()
    overcurrent = flag()
    earth_pickup = flag()
    earth = flag()
    zone3_pickup = flag()
    zone3 = flag()
    reverse_pickup = flag()
    reverse = flag()


def describe(g: Equations, design: Design) -> None:
    m, period = measure(g), g.read(Increments.period, PERIOD_SCALE)
    high, timed = Overcurrent(g).stages(m.words, m.has_voltage, period)
    timings: tuple[Timing, ...] = timed, EarthFault(g).stage(m, period), *BackupZones(g).stages(m)
    signals = (
        (Backup.overcurrent_pickup, Backup.overcurrent),
        (Backup.earth_pickup, Backup.earth),
        (Backup.zone3_pickup, Backup.zone3),
        (Backup.reverse_pickup, Backup.reverse),
    )
    g.write(Backup.instantaneous, high)
    for (pickup, trip), timing in zip(signals, timings, strict=True):
        g.write(pickup, timing.picked_up)
        g.write(trip, timing.operates)


PROGRAM = Program(Backup, [Line, Overcurrent, EarthFault, BackupZones], describe, Rows.stage, latency=400)
