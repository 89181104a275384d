"""The protection stage's outputs."""

from ..phasors.sampler import sample_format
from ..program import Format, ProgramOutputs, flag, flags, number, numbers
from ..settings import CHANNELS


class Protection(ProgramOutputs, stage="protection"):
    fuse_failed = flag()
    ready = flag()
    line_dead = flag()
    closing = flag()
    swing = flag()
    pole_slip = flag()
    load = flag()
    zone1 = flag()
    zone2_pickup = flag()
    zone2 = flag()
    permits = flag()
    phases = flags("abc")
    """Those that the zones take for faulted."""
    switch_onto_fault = flag()
    fault_type = number(Format(5))
    """An index of `selection.FAULT_TYPES`."""
    logs = flag()
    log_before = flag()
    log = numbers(sample_format, (f"{name}_{part}" for name in CHANNELS for part in ("re", "im")))
