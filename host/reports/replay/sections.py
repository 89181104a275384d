"""The page's parts, in order."""

from pathlib import PurePath

from ....golden.settings import CHANNELS
from ...files import dump_toml
from ...records.comtrade.stamps import format_stamp
from ...replay.played import End, Played
from ...replay.summary import give_or_take
from ..page import Banner, Block, Facts, Items, Listing, Section, Table, render
from .elements import armed, elements
from .impedance import impedance
from .lattice import lattice
from .location import faults_table, locations
from .view import View
from .waveforms import waveforms
from .words import ENGINES, fault_words, meaning, ms, rate


def _name(end: End) -> str:
    """Without its folders, since the page is sent on."""
    return PurePath(end.record.name).name


def _time_of_day(end: End, time_us: int) -> str | None:
    start_ns = end.record.start_ns
    return None if start_ns is None else format_stamp(start_ns + 1000 * time_us, "%Y-%m-%d %H:%M:%S", 6)


def _why_not(played: Played) -> str:
    result = played.result
    seen = {event.name for event in result.events}
    if not armed(played):
        return "None of the elements that may trip can work from what was recorded."
    if "ready" not in seen:
        return "The relay's filters never filled: too little was replayed for the phasor elements."
    reasons = {
        "zone2_pickup": "Zone 2 picked up, but did not time out.",
        "swing_block": "It blocked the zones for a power swing.",
        "fuse_failure": "It blocked the zones for a failed voltage.",
        "stuck_channel": "It blocked the elements that need a stuck input.",
        "load_block": "It took what entered a zone for heavy load.",
    }
    if given := [text for name, text in reasons.items() if name in seen]:
        return " ".join(given)
    since_s = result.inception_s or 0
    ways = (event.name for event in result.events if event.name in ("forward", "reverse") and event.time_s >= since_s)
    if next(ways, None) == "reverse":
        return "The disturbance was behind the relay."
    return "It saw a disturbance, but no element operated." if "disturbance" in seen else "It saw no disturbance."


def _verdict(played: Played, view: View) -> list[Block]:
    result, facts = played.result, {}
    line, count = result.evidence.settings.line, len(result.warnings)
    note = f" See the {'warning' if count == 1 else f'{count} warnings'} below." if count else ""
    if view.trip_us is None or result.element is None:
        on_line = result.distance_km is not None and result.distance_km <= line.length_km
        headline = f"No trip; a disturbance is located at {result.distance_km:.2f} km" if on_line else "No trip"
        banner = Banner(headline, _why_not(played) + note)
    else:
        fault = f": {result.fault_type} fault" if result.fault_type else ""
        place = "" if result.distance_km is None else f" at {result.distance_km:.2f} km"
        detail = (
            f"The relay trips by {result.element} ({meaning(result.element)}), {ms(view.trip_us)} ms into the record."
        )
        banner = Banner(f"Trip{fault}{place if fault else ''}", detail + note, "bad")
        if view.noticed_us is not None:
            facts["Time to trip"] = f"{ms(view.trip_us - view.noticed_us)} ms", "after detection"
    if view.noticed_us is not None:
        facts["Detected at"] = (
            f"{ms(view.noticed_us)} ms",
            _time_of_day(played.local, view.noticed_us) or "into the record",
        )
    facts["Fault type"] = "–", "none found" if played.local.feed.carries_power_frequency else "needs phasors"
    if result.fault_type is not None:
        facts["Fault type"] = result.fault_type, fault_words(result.fault_type)
    facts["Distance"] = "–", result.distance_reason or "none that can be trusted"
    if result.distance_km is not None:
        share = result.distance_km / line.length_km
        facts["Distance"] = give_or_take(result) or "", f"{share:.1%} of {line.length_km:g} km"
    for end in played.ends[1:]:
        trips, element = end.spans("trip"), next(filter(None, end.timeline.tripped_by), None)
        facts["Remote relay"] = ("Trip", f"{element}, at {ms(trips[0, 0])} ms") if len(trips) else ("No trip", "")
    return [banner, Facts(facts), *faults_table(result)]


def _records(played: Played, view: View) -> Table:
    def described(end: End) -> dict[str, str | None]:
        record, feed = end.record, end.feed
        named = [feed.channels.get(CHANNELS[column], "") for column in feed.columns]
        first, stop = max(view.whole[0], feed.stretches[0].start), min(view.whole[1], feed.stretches[-1].stop)
        return {
            "File": _name(end),
            "Station and recorder": ", ".join(filter(None, (record.station, record.device))) or None,
            "First sample, by its own clock": _time_of_day(end, 0),
            "Length": f"{record.samples:,} samples at {rate(record.rate_hz)}, {record.duration_s * 1e3:,.1f} ms",
            "Replayed": f"from {ms(first)} to {ms(stop - 1)} ms",
            "Voltages": ", ".join(name for name in named[:3] if name) or None,
            "Currents": ", ".join(named[3:]),
        }

    ends = [described(end) for end in played.ends]
    caption = f"Replayed through {ENGINES[played.engine]}."
    if latency_s := played.local.feed.latency_s:
        caption += f" Every time on this page includes {latency_s * 1e3:.3f} ms that the conversion to 1 MHz adds."
    if len(ends) > 1:
        caption += f" The ends were aligned by {'their clocks' if played.same_clock else 'the disturbance'}."
    rows = [[label, *(end[label] for end in ends)] for label in ends[0] if any(end[label] for end in ends)]
    return Table(["Record", *(end.name.capitalize() for end in played.ends)], rows, caption)


def _settings(played: Played, view: View) -> list[Block]:
    settings = played.result.evidence.settings
    line, zones = settings.line, settings.zones

    def reach(percent: float) -> str:
        return f"{percent:g}% of the line, {percent / 100 * abs(line.z1):.2f} Ω" if percent else "off"

    rows: list[list[str | None]] = [
        ["Line", f"{line.length_km:g} km, {line.voltage_kv:g} kV, {line.frequency_hz:g} Hz"],
        ["Impedance", f"Z1 = {line.z1.real:g} + j{line.z1.imag:g} Ω, Z0 = {line.z0.real:g} + j{line.z0.imag:g} Ω"],
        ["Wave speed", f"{line.wave_speed_km_s:,.0f} km/s"],
        ["Zone 1", f"{reach(zones.zone1_percent)}, {zones.characteristic}"],
        ["Zone 2", f"{reach(zones.zone2_percent)}, after {zones.zone2_delay_s:g} s"],
        ["May trip", ", ".join(armed(played)) or None],
        ["Phasor estimator", settings.phasors.estimator],
        ["Voltage sensor", settings.inputs.voltage_sensor],
        ["Full scales", f"{settings.full_scale_volts / 1e3:.4g} kV, {settings.full_scale_amps / 1e3:.4g} kA"],
    ]
    if len(played.ends) > 1:
        rows.append(["Link delay", f"{settings.link_delay_s * 1e3:.3f} ms each way"])
    return [
        _records(played, view),
        Table(["Setting", "Value"], rows),
        "This settings file repeats the replay. What it leaves out has its default.",
        Listing(dump_toml(settings)),
    ]


def report_page(played: Played) -> str:
    view, warnings = View.of(played), played.result.warnings
    line, station = played.result.evidence.settings.line, played.local.record.station
    parts: dict[str, list[Block]] = {
        "": _verdict(played, view),
        "Waveforms": waveforms(played, view),
        "Elements": elements(played, view),
        "Impedance": impedance(played, view),
        "Travelling waves": lattice(played),
        "Location": locations(played.result),
        "Warnings": [Items([text[:1].upper() + text[1:] for text in warnings], "warning") if warnings else "None."],
        "Records and settings": _settings(played, view),
    }
    about = [station, f"{line.voltage_kv:g} kV line of {line.length_km:g} km", "what linerelay would have done"]
    sections = [Section(title, blocks) for title, blocks in parts.items() if blocks]
    return render(f"Replay of {_name(played.local)}", sections, " · ".join(filter(None, about)))
