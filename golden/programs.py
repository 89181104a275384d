"""The stages that are equations, each after those whose outputs it reads."""

from .fast import differential, direction, increments, monitor, zone
from .phasors import sampler
from .protection import program as protection

BEFORE_ROWS = (
    increments.PROGRAM,
    monitor.PROGRAM,
    direction.PROGRAM,
    zone.PROGRAM,
    differential.WAVE_PROGRAM,
    differential.CURRENT_PROGRAM,
    sampler.PROGRAM,
)
PROTECTION = protection.PROGRAM
PROGRAMS = (*BEFORE_ROWS, PROTECTION)
