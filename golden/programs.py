"""The stages that are equations, each after those whose outputs it reads."""

from dataclasses import replace
from functools import cache

from .backup import program as backup
from .bay import sensing
from .elements import current_differential_87l, directional_32, incremental_distance_21, wave_differential_tw87
from .formats import Design
from .measuring import increments, midline
from .phasors import sampler
from .program import Program
from .protection import program as protection
from .protection import unit
from .protection.declared import Protection
from .supervision import channels, external_fault

RECORDS = Protection.logs
"""Starts the phasor recorder. Its stage has the outputs that `recorder.input_fields` names."""

FIRST_ADDRESS = 0x400
"""The programs' pages lie above all those whose addresses are fixed."""


def placed(*programs: Program) -> tuple[Program, ...]:
    """Each page goes at the next multiple of its size, rounded up to a power of two, which is cheap to decode."""
    result, free = [], FIRST_ADDRESS
    for program in programs:
        span = 1 << max(len(program.parameters) - 1, 1).bit_length()
        result.append(replace(program, base=free + -free % span))
        free = result[-1].base + span
    return tuple(result)


PROGRAMS = placed(
    increments.PROGRAM,
    channels.PROGRAM,
    directional_32.PROGRAM,
    incremental_distance_21.PROGRAM,
    midline.PROGRAM,
    external_fault.PROGRAM,
    wave_differential_tw87.PROGRAM,
    current_differential_87l.PROGRAM,
    sampler.PROGRAM,
    unit.PROGRAM,
    protection.PROGRAM,
    sensing.PROGRAM,
    backup.PROGRAM,
)
"""The rows come straight after the sampler. Any number of programs may start from them, and any program may read those
above it, whatever their rates."""


def programs_of(design: Design) -> tuple[Program, ...]:
    """With the user's last, so that no other page moves."""
    return PROGRAMS if design.element is None else _with(design.element.program)


@cache
def _with(user: Program) -> tuple[Program, ...]:
    return *PROGRAMS, placed(*PROGRAMS, user)[-1]
