"""Why a relay is not healthy."""

from collections.abc import Mapping

ALARMS = {
    "out_of_service": "it has no settings, or is being fed from a PC",
    "watchdog": "the core has stopped answering samples, or the converters are warming up",
    "settings": "the settings memory has changed by itself; load the settings again",
    "converters": "a converter did not read back, or a channel gives no code at all",
    "stream": "the sampled values are lost, bad or just begun, or a subscribed GOOSE has expired",
    "measurement": "the phasors are not ready, a channel or a voltage fuse has failed, or a differential stands",
    "link": "the link is not healthy",
    "time": "there is no good time",
}
"""Order is place: append."""

WATCHDOG_US = 2000
"""Longer than any gap between bursts of sampled values, and short beside a breaker's opening."""


def alarms(seen: Mapping[str, int]) -> set[str]:
    """From the supervisor's inputs, the core's `healthy` and probe, and whether the watchdog has `expired`."""
    serving = seen["in_service"]
    raised = {
        "out_of_service": not serving,
        "watchdog": serving and seen["expired"],
        "settings": seen["settings_upset"],
        "converters": seen["converter_failed"],
        "stream": seen["stream_lost"],
        "measurement": serving and not seen["healthy"],
        "link": serving and seen["needs_link"] and not seen["link_healthy"],
        "time": serving and seen["needs_time"] and not seen["time_good"],
    }
    return {name for name in ALARMS if raised[name]}
