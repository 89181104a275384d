"""The station's registers. They share the core's bus, and travel inside its image."""

import math
import zlib
from dataclasses import dataclass

from .. import clock, link, nameplate, registers
from ..errors import InputError
from ..formats import SAMPLE_RATE_HZ, Design
from ..page import DATA_BITS, Page, Register, Values, check_places
from ..settings import Settings
from .layout import MOST_BYTES, texts

SAMPLED_VALUES = "sv"
"""What a build names in place of a converter."""

AMPS_A_COUNT, VOLTS_A_COUNT = 1e-3, 1e-2
GAIN_FRACTION = 32
COUNT_BITS = 14

SPAN = 131_250
"""One period of the stream. Every rate's microsecond is a whole number of these, and it is within 0.14% of 2 ** 17."""
RECOVERY_CYCLES = 3.0
"""The elements compare with a cycle ago through a filter of a cycle, and a disturbance that this starts must end."""
STAMP_FRACTION = 24

PAGE = Page(
    "station",
    0xE00,
    (
        Register("names", 32, "CRC-32 of the svID, and of the breaker's and the transfer trip's gocbRef", count=3),
        Register("revisions", 32, "the confRev of each", count=3),
        Register("subscribed", 3, "a bit for each that is taken"),
        Register("entries", 8, "where the three poles and the transfer trip are in allData", count=4),
        Register("simulated", 1, "take frames with the simulation bit, and no others"),
        Register("gains", 30, "codes for one count of current, and of voltage", fraction=GAIN_FRACTION, count=2),
        Register("rate", COUNT_BITS, "samples a second"),
        Register("step", 11, f"a microsecond, where a sample period is {SPAN}"),
        Register("wait", 11, "microseconds from a frame's coming to the use of its first sample"),
        Register("lead", 5, "that wait in sample periods, rounded up"),
        Register("lead_phase", 18, "what the rounding added"),
        Register("recovery", 16, "microseconds for which the elements stay off after bad samples"),
        Register("mark", COUNT_BITS, "the smpCnt at which the core's clock gets its pulse"),
        Register("seconds", 32, "the time at the start, for GOOSE stamps"),
        Register("fraction", STAMP_FRACTION, "the rest of it"),
    ),
)
TEXT = Page(
    "station_text",
    0xF00,
    (Register("text", 9, "the settings' bytes of the GOOSE frame; bit 8 ends a piece", count=MOST_BYTES),),
    in_ram=True,
)


@dataclass(frozen=True)
class StationSettings:
    words: Values
    texts: list[bytes]

    def writes(self) -> list[tuple[int, int]]:
        text = [byte | (at == len(piece)) << 8 for piece in self.texts for at, byte in enumerate(piece, 1)]
        return [*PAGE.writes(self.words), *enumerate(text, TEXT.base)]

    def within(self, image: list[tuple[int, int]]) -> list[tuple[int, int]]:
        """The core's image with these writes before its last, whose sum then covers them too."""
        *head, (start, total) = image
        writes = self.writes()
        return [*head, *writes, (start, (total + sum(map(sum, writes))) % (1 << DATA_BITS))]


def stream_name(settings: Settings, end: int) -> str | None:
    return (settings.inputs.remote_stream if end else None) or settings.inputs.stream


def stream_rate(settings: Settings) -> int:
    return settings.stream.rate_hz or round(80 * settings.line.frequency_hz)


def configure_core(settings: Settings, end: int, mark: int = 0) -> registers.Configuration:
    """The core behind a station. Its time is the stream's, and the two ends are compared by that time alone.

    A frame's age on the link includes the difference between the two streams' latencies, so neither an echo nor a
    set delay can check it closely.
    """
    settings = for_stream(settings)
    values = registers.configure(settings, end, carries_waves=False).values
    unmeasured = settings.model_copy(update={"pilot": settings.pilot.model_copy(update={"delay_ms": None})})
    window = link.configure(unmeasured, end, settings.pilot.channel)
    latest = max(window["latest"], values[link.PAGE.name]["latest"])
    timed = {
        clock.PAGE.name: clock.configure(settings, mark / stream_rate(settings), trusted=True),
        link.PAGE.name: {**window, "latest": latest, "measures": False},
        nameplate.PAGE.name: {**(plate := values[nameplate.PAGE.name]), "needs_time": plate["needs_link"]},
    }
    return registers.Configuration(settings.seen_from(end), {**values, **timed})


def for_stream(settings: Settings) -> Settings:
    """Without the elements that need travelling waves, and with the stream's rate as the source's."""
    elements = tuple(name for name in settings.scheme.tripping if not name.startswith("wave_"))
    rate_hz = min(settings.supervision.sample_rate_hz, stream_rate(settings))
    return settings.model_copy(
        update={
            "scheme": settings.scheme.model_copy(update={"elements": elements}),
            "supervision": settings.supervision.model_copy(update={"sample_rate_hz": rate_hz}),
        }
    )


def configure(
    design: Design, settings: Settings, name: bytes | None, start_ns: int = 0, mark: int = 0
) -> StationSettings:
    """`name` is the svID. With None no stream is taken, and only the publisher works."""
    stream, rate = settings.stream, stream_rate(settings)
    breaker, transfer = settings.goose.breaker, settings.goose.transfer_trip
    names = [name, *(block and block.control_block.encode() for block in (breaker, transfer))]
    step, top = SPAN * rate // SAMPLE_RATE_HZ, 2 ** (design.converter_bits - 1)
    lead = math.ceil(stream.wait_us * step / SPAN)
    seconds, rest_ns = divmod(start_ns, 10**9)
    if not 0 <= seconds < 1 << 32:
        raise InputError("the record's date lies outside 1970 to 2105, so GOOSE cannot be stamped with it")
    values = {
        "names": [zlib.crc32(each or b"") for each in names],
        "revisions": [
            1 if stream.conf_rev is None else stream.conf_rev,
            *(block.conf_rev if block else 0 for block in (breaker, transfer)),
        ],
        "subscribed": sum((each is not None) << bit for bit, each in enumerate(names)),
        "entries": [*(breaker.entries if breaker else (0, 0, 0)), transfer.entry if transfer else 0],
        "simulated": stream.simulated,
        "gains": [top * AMPS_A_COUNT / settings.full_scale_amps, top * VOLTS_A_COUNT / settings.full_scale_volts]
        if name is not None
        else [0, 0],
        "rate": rate,
        "step": step,
        "wait": stream.wait_us,
        "lead": lead,
        "lead_phase": lead * SPAN - stream.wait_us * step,
        "recovery": RECOVERY_CYCLES * SAMPLE_RATE_HZ / settings.line.frequency_hz,
        "mark": mark,
        "seconds": seconds,
        "fraction": (rest_ns << STAMP_FRACTION) // 10**9,
    }
    return StationSettings(PAGE.words(Design(), values), texts(settings.goose))


def board_map_id(design: Design, subscribes: bool) -> int:
    """A board that subscribes has these pages too. A user's element still changes only the lowest bits."""
    if not subscribes:
        return registers.map_id(design)
    check_places((*registers.pages(design), PAGE, TEXT))
    own = [
        (at, each.name, each.bits, each.fraction, each.count) for page in (PAGE, TEXT) for at, each in page.addresses()
    ]
    return zlib.crc32(repr(own).encode()) ^ registers.map_id(design)


def image(design: Design, settings: Settings, end: int) -> list[tuple[int, int]]:
    """The bus writes that load such a board."""
    if (name := stream_name(settings, end)) is None:
        raise InputError("a relay that takes sampled values needs their svID; give it as [inputs] stream")
    return configure(design, settings, name.encode()).within(registers.image(design, configure_core(settings, end)))
