"""The register table, from which come the gateware's decoder, the host's image and the documented map."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace

from . import clock, frontend, link, nameplate, trip, waves
from .errors import InputError
from .formats import Design
from .page import DATA_BITS, Page, Register, Values, check_places
from .phasors import rows
from .programs import PROGRAMS, programs_of
from .settings import Settings
from .user.declared import User

ELEMENT_ID_BITS = 16
"""So a board's logs can be read without its element's file, while its settings cannot be loaded without it."""
BEGIN, START = 0x000, 0x001
CONTROL = Page(
    "control",
    BEGIN,
    (
        Register("begin", DATA_BITS, "any value: stops the core and begins an image"),
        Register(
            "start",
            DATA_BITS,
            "the sum of each address and word since `begin`: starts the core if it is right and the image whole",
        ),
    ),
    in_ram=True,
)


@dataclass(frozen=True)
class Configuration:
    """Every page's values, before they are rounded to a design's words."""

    settings: Settings
    values: Mapping[str, Values]

    def words(self, design: Design, page: Page) -> Values:
        if design.element is not None and page.name == User.stage:
            return page.words(design, design.element.program.configure(self.settings))
        return page.words(design, self.values[page.name])


def setting_pages(design: Design) -> tuple[Page, ...]:
    stages = (frontend.PAGE, trip.PAGE, clock.PAGE, link.PAGE, waves.PAGE, nameplate.PAGE)
    table = (*stages, rows.page(design), *(program.page for program in programs_of(design)))
    check_places((CONTROL, *table))
    return table


def pages(design: Design) -> tuple[Page, ...]:
    return (CONTROL, *setting_pages(design))


def map_id(design: Design) -> int:
    """Changes with any register's name, place or format. A user's element changes only the lowest ELEMENT_ID_BITS."""
    if design.element is not None:
        return map_id(replace(design, element=None)) ^ 1 + int(design.element.digest, 16) % (2**ELEMENT_ID_BITS - 1)
    table = [
        (page.name, address, register.name, register.bits, register.signed, register.fraction, register.count)
        for page in pages(design)
        for address, register in page.addresses()
    ]
    return zlib.crc32(repr(table).encode())


def configure(
    settings: Settings,
    end: int = 0,
    *,
    pulse_time_s: float = 0.0,
    trusted_clock: bool = False,
    ordered_phases: bool = False,
    carries_waves: bool = True,
    has_voltage: bool = True,
) -> Configuration:
    """The defaults suit a live board. `end` is 0 at one end of the line and 1 at the other.

    `trusted_clock` is for samples that come with their own time, as a record's do. When they arrive then says nothing
    of when they were taken, so the link is not measured, and needs good time at both ends.
    """
    if settings.line.rotation == "ACB" and not ordered_phases:
        raise InputError(
            'rotation = "ACB" is for records. Wire a live relay\'s phases in the order they peak, with phase C on '
            "its B inputs, and leave the key out"
        )
    settings = settings.seen_from(end)
    if trusted_clock:
        settings = settings.with_known_delay()
    else:
        pulse_time_s += settings.clock.pulse_time_us * 1e-6
    values = {
        frontend.PAGE.name: frontend.configure(settings),
        trip.PAGE.name: trip.configure(settings),
        clock.PAGE.name: clock.configure(settings, pulse_time_s, trusted_clock),
        link.PAGE.name: link.configure(settings, end, settings.pilot.channel),
        waves.PAGE.name: waves.configure(settings, carries_waves, has_voltage),
        nameplate.PAGE.name: nameplate.configure(settings),
        "rows": rows.configure(settings),
    }
    return Configuration(settings, values | {program.name: program.configure(settings) for program in PROGRAMS})


def image(design: Design, configuration: Configuration) -> list[tuple[int, int]]:
    """The bus writes, as (address, data), that load the core and start it."""
    phasors = configuration.settings.phasors
    if not phasors.in_gateware:
        raise InputError(
            f"phasors.estimator = {phasors.estimator!r} is in the golden model only; use --engine fixed or float"
        )
    writes = [write for page in setting_pages(design) for write in page.writes(configuration.words(design, page))]
    return [(BEGIN, 0), *writes, (START, sum(map(sum, writes)) % (1 << DATA_BITS))]
