"""Plays one or two feeds through their relays."""

from collections.abc import Callable
from contextlib import ExitStack, closing

from ...golden.formats import SAMPLE_RATE_HZ, Design
from ...golden.registers import Configuration, configure
from ...golden.settings import Settings
from ...golden.settings.protection import Element
from ...sim.engine import Engine
from ...sim.pair import Pair
from ...sim.relay import Logs, Relay
from ..records.feed import Feed, Playback, Stretch
from .stations import Stations

BLOCK_SAMPLES = 1 << 16

Opener = Callable[[int, Configuration], Engine]
"""Starts the engine of end 0, the local one, or of end 1."""


def fitted(settings: Settings, playback: Playback) -> Settings:
    """The settings without those elements that the records cannot support, and with the records' rate."""
    feeds = [feed for feed in (playback.local, playback.remote) if feed is not None]
    waves: set[Element] = {"wave_single", "wave_double"}
    fit = set(settings.scheme.tripping)
    if not all(feed.carries_waves for feed in feeds):
        fit -= {*waves, "wave_differential"}
    if not all(feed.carries_power_frequency for feed in feeds):
        fit &= waves
    if not playback.local.has_voltage:
        fit &= {"user", "backup_differential", "earth_differential", "negative_differential"}
    elif not feeds[-1].has_voltage:
        fit -= {"wave_differential", "current_differential", "permissive", "hybrid", "wave_double"}
    elements = tuple(name for name in settings.scheme.tripping if name in fit)
    rate_hz = min(settings.supervision.sample_rate_hz, *(feed.rate_hz for feed in feeds))
    return settings.model_copy(
        update={
            "scheme": settings.scheme.model_copy(update={"elements": elements}),
            "supervision": settings.supervision.model_copy(update={"sample_rate_hz": rate_hz}),
        }
    )


def play(
    playback: Playback,
    settings: Settings,
    design: Design,
    opener: Opener,
    advance: Callable[[int], None],
    stations: Stations | None = None,
) -> tuple[Logs, Logs | None]:
    """Each end's logs, on the local record's time axis. `advance` hears of each block of local samples."""
    has_time = playback.alignment != "estimated"
    logs: tuple[list[Logs], list[Logs]] = [], []

    def start(stack: ExitStack, end: int, feed: Feed, first: int) -> Relay:
        streamed = stations.configuration(settings, end, first) if stations else None
        configuration = streamed or configure(
            settings,
            end,
            pulse_time_s=(first % SAMPLE_RATE_HZ / SAMPLE_RATE_HZ + feed.clock_offset_s) % 1,
            trusted_clock=True,
            ordered_phases=True,
            carries_waves=feed.carries_waves,
            has_voltage=feed.has_voltage,
        )
        engine = stack.enter_context(closing(opener(end, configuration)))
        behind_station = stations.relay(engine, settings, end, first, has_time) if stations else None
        relay = behind_station or Relay(engine, design, settings, first, has_time)
        stack.callback(lambda: logs[end].append(relay.logs))
        return relay

    def run(relays: Relay | Pair, first: int, stop: int, *stretches: Stretch) -> None:
        breakers = playback.local.breaker, playback.remote.breaker if playback.remote else None
        for block in range(first, stop, BLOCK_SAMPLES):
            count = min(BLOCK_SAMPLES, stop - block)
            near, *far = (stretch.read(block - stretch.start, count) for stretch in stretches)
            contacts = [each.contacts(breakers[end], block - each.start, count) for end, each in enumerate(stretches)]
            if isinstance(relays, Pair):
                relays.process(near, far[0], contacts)
            else:
                relays.process(near, contacts=contacts[0])
            advance(count)

    for stretch in playback.local.stretches:
        with ExitStack() as stack:
            local, done = start(stack, 0, playback.local, stretch.start), stretch.start
            for far in playback.remote.stretches if playback.remote else []:
                first, stop = max(done, far.start), min(stretch.stop, far.stop)
                if playback.remote and first < stop:
                    run(local, done, first, stretch)
                    with ExitStack() as far_stack:
                        pair = Pair(local, start(far_stack, 1, playback.remote, first), settings, threads=True)
                        run(pair, first, stop, stretch, far)
                    done = stop
            run(local, done, stretch.stop, stretch)
    return Logs.join(design, logs[0]), Logs.join(design, logs[1]) if playback.remote else None
