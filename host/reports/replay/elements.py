"""The relay's states on a time line, and its sequence of events."""

import numpy as np

from ....golden.outputs import Link
from ....golden.trip import BACKUP, BESIDE_THE_SCHEME, RULES
from ...replay.episodes import PICKUPS as TIMING
from ...replay.played import Played
from ...replay.spans import Spans
from ...replay.summary import QUIET_EVENTS, telling_events
from ..page import COLOURS, Block, Figure, Table
from .view import GREY, MARGIN, RED, Spec, View
from .words import meaning, microseconds, ms

PICKUPS = ("disturbance", "wave_front", "forward", "reverse", "wave_currents", *TIMING.values())
MOST_BARS = 400
MOST_EVENTS = 30
_ROW_PX = 21


def armed(played: Played) -> list[str]:
    """The elements that could have tripped in this replay."""
    evidence = played.result.evidence
    chosen = [name for name in evidence.settings.scheme.tripping if name in evidence.shown]
    return [name for name in chosen if len(played.ends) > 1 or Link.healthy not in RULES[name].needs]


def _merged(spans: Spans) -> Spans:
    """Closes the shortest gaps of a state that chatters."""
    longest = np.sort(np.argsort(spans[:-1, 1] - spans[1:, 0], kind="stable")[: MOST_BARS - 1])
    return np.column_stack([spans[[0, *longest + 1], 0], spans[[*longest, -1], 1]])


def _style(name: str, tripping: tuple[str, ...]) -> tuple[int, str]:
    """A state's rank from the top, and its colour."""
    if name == "trip":
        return 0, RED
    if name in tripping:
        return 1, COLOURS[1]
    if name in RULES or name in PICKUPS:
        return 2, COLOURS[0]
    return (4, GREY) if name in QUIET_EVENTS else (3, COLOURS[6])


def _bars(row: int, label: str, spans: Spans, colour: str) -> list[Spec]:
    """Outlined boxes, so that a pulse of a microsecond still shows."""
    spans_ms = _merged(spans) / 1e3
    gaps = np.full(len(spans_ms), np.nan)
    common = {"showlegend": False, "name": label}
    boxes = {
        "x": np.column_stack([spans_ms[:, [0, 0, 1, 1, 0]], gaps]).ravel(),
        "y": np.tile(row + np.array([-0.28, 0.28, 0.28, -0.28, -0.28, np.nan]), len(spans_ms)),
        "mode": "lines",
        "fill": "toself",
        "fillcolor": colour,
        "line": {"width": 1.2, "color": colour, "simplify": False},
        "hoverinfo": "skip",
    }
    starts = {
        "x": spans_ms[:, 0],
        "y": np.full(len(spans_ms), row),
        "customdata": spans_ms[:, 1] - spans_ms[:, 0],
        "mode": "markers",
        "marker": {"opacity": 0, "color": colour},
        "hovertemplate": "from %{x:.3f} ms, for %{customdata:.3f} ms",
    }
    return [common | boxes, common | starts]


def _time_line(played: Played, view: View) -> Figure:
    evidence = played.result.evidence
    tripping = (*evidence.settings.scheme.tripping, *BESIDE_THE_SCHEME, *BACKUP)
    rows = []
    for end in played.ends:
        for name in sorted(evidence.shown, key=lambda name: _style(name, tripping)[0]):
            is_local = end is played.local
            if (is_local or name in ("trip", "forward", "reverse", "zone2_pickup")) and (
                len(spans := end.spans(name)) or name == "trip"
            ):
                rows.append((name if is_local else f"remote {name}", spans, _style(name, tripping)[1]))
    data = [trace for row, state in enumerate(rows) if len(state[1]) for trace in _bars(row, *state)]
    labels = {"tickvals": list(range(len(rows))), "ticktext": [label for label, *_ in rows], "ticks": ""}
    layout = {
        "margin": MARGIN | {"t": 24},
        "xaxis": view.axis(),
        "yaxis": labels | {"range": [len(rows) - 0.4, -0.6], "fixedrange": True, "zeroline": False},
        "shapes": view.marks(),
    }
    caption = "Orange elements may trip; blue ones inform; purple ones block or warn. The trip output is latched."
    if idle := [name for name in armed(played) if not evidence.timeline.states[name].any()]:
        caption += f" Never operated: {', '.join(idle)}."
    return Figure({"data": data, "layout": layout}, caption, 90 + _ROW_PX * len(rows), "time")


def _events(played: Played, view: View) -> Block:
    events, more = telling_events(played.result, MOST_EVENTS)
    if not events:
        return "Nothing picked up, blocked or tripped."
    rows = [
        [
            ms(microseconds(event.time_s)),
            *([] if view.noticed_us is None else [f"{event.time_s * 1e3 - view.noticed_us / 1e3:+z.3f}"]),
            event.name + (f" ×{count}" if count > 1 else ""),
            meaning(event.name),
        ]
        for event, count in events.items()
    ]
    columns = ["Time, ms", *([] if view.noticed_us is None else ["From detection, ms"]), "Event", "Meaning"]
    caption = "The local relay's sequence of events. Repeats within a cycle share a row."
    if more:
        caption += f" {more} more are on the time line."
    return Table(columns, rows, caption, [row for row, event in enumerate(events) if event.name == "trip"])


def elements(played: Played, view: View) -> list[Block]:
    return [_time_line(played, view), _events(played, view)]
