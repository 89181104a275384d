import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

if TYPE_CHECKING:
    from ..device.board import BoardStatus

Lines = Iterator[tuple[str, str]]


def _link(link: dict[str, Any]) -> Lines:
    from ..device.board.overview import LINK_CAUSES

    if link["healthy"]:
        yield "Link", "healthy, aligned by " + ("time" if link["timed"] else "echo, so wave_double is withheld")
    else:
        deaf = ["the far end does not echo: it hears nothing, or has just started"] * (link["delay_ms"] is None)
        causes = [LINK_CAUSES[cause] for cause in link["causes"]] or (deaf if link["hears"] else ["nothing arrives"])
        yield "Link", "; ".join(["not healthy", *causes])
    ways = {"delay_ms": "each way, by echo", "inward_delay_ms": "from the far end, by its stamps"}
    yield from (("Delay", f"{link[key]:.3f} ms {way}") for key, way in ways.items() if link[key] is not None)


def _metering(metering: dict[str, Any]) -> Lines:
    if metering["frequency_hz"]:
        yield "Frequency", f"{metering['frequency_hz']:.2f} Hz"
    yield "Power", f"{metering['power_mw']:.1f} MW and {metering['reactive_mvar']:.1f} Mvar into the line"
    yield "", "".join(f"{phase:>10}{'':12}" for phase in "ABC")
    for end, label in ("local", "This end"), ("remote", "Far end"):
        for kind, unit, scale in (("v", "kV", 1e3), ("i", "A", 1)) if metering[end] else ():
            phasors = (metering[end][kind + phase] for phase in "abc")
            yield label, "".join(f"{p['rms'] / scale:10.1f} {unit:<2} {p['angle_deg']:7.1f}°" for p in phasors)
    for name in ("differential", "restraint") if metering["remote"] else ():
        yield name.capitalize(), "".join(f"{amps:10.1f} A{'':10}" for amps in metering[f"{name}_amps"])


def _lines(found: "BoardStatus") -> Lines:
    from ...golden.board.alarms import ALARMS

    state = "in service" if found.in_service else "fed from a PC" if found.feeding else "out of service"
    yield "Relay", ", ".join([state, "healthy" if found.healthy else "NOT HEALTHY", *["TRIPPED"] * found.trip])
    yield from (("Alarm", f"{name}: {ALARMS[name]}") for name in found.alarms)
    if found.past_alarms:
        yield "Past alarms", ", ".join(found.past_alarms)
    yield "Time", f"{'good' if found.time['good'] else 'not good'}; powered for {found.time['uptime_s']:,.0f} s"
    yield from _link(found.link)
    yield "Records", str(found.records)
    yield from (("Count", f"{count} {name.replace('_', ' ')}") for name, count in found.counters.items() if count)
    if found.metering:
        yield from _metering(found.metering)
        yield from (("Wiring", text) for text in found.wiring or ["Both ends are balanced, and their currents cancel."])
    elif found.in_service:
        yield "Metering", "not yet: it needs more than a cycle of samples"


def command(
    port: Annotated[str, Option(help="The board's serial device.")],
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Show a board's alarms, time, link and metering, and check its wiring. It goes on protecting.

    Example: linerelay status --port /dev/ttyUSB0
    """
    from ..device.board import status

    found = status(port)
    if as_json:
        print(json.dumps(found.as_json(), indent=2))
    else:
        print("\n".join(f"{label:<14}{text}".rstrip() for label, text in _lines(found)))
