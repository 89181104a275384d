"""The logged wave fronts, against a Bewley lattice for the distance that was found."""

from typing import NamedTuple

import numpy as np

from ....golden.settings.line import Line
from ....golden.waves.words import SECOND_US
from ...replay.locate.waves_double import partner
from ...replay.locate.waves_log import Capture, captures
from ...replay.locate.waves_shape import BEHIND_RATIO, outward_ratio
from ...replay.played import Played
from ..page import COLOURS, Block, Figure
from .thin import Floats
from .view import GREY, INK, RED, Spec
from .words import METHODS

STEP_US = 4
MOST_ECHOES = 10


class Ray(NamedTuple):
    """A front that leaves the fault for a bus, and is reflected back to it."""

    leaves_us: float
    arrives_us: float
    bus_km: float
    crossed: bool


def rays(line: Line, distance_km: float) -> list[Ray]:
    """The first front to each bus, its echoes from the fault, and the other bus's reflection that passes through."""
    ways_us = [km / line.wave_speed_km_s * 1e6 for km in (distance_km, line.length_km - distance_km)]
    found = []
    for way_us, other_us, bus_km in zip(ways_us, ways_us[::-1], (0, line.length_km), strict=True):
        found += [Ray(2 * echo * way_us, (2 * echo + 1) * way_us, bus_km, False) for echo in range(MOST_ECHOES)]
        found.append(Ray(2 * other_us, 2 * other_us + way_us, bus_km, True))
    return found


def _arrived(capture: Capture) -> bool:
    """A front from behind the relay has no part that arrives from the line, so its current is drawn."""
    return capture.has_voltage and outward_ratio(capture) <= BEHIND_RATIO


def _fronts(capture: Capture) -> tuple[Floats, Floats]:
    """The change over a few microseconds, along the first front's own mode and as a share of it."""
    wave = capture.incident if _arrived(capture) else capture.amps
    steps, times_us = wave[STEP_US:] - wave[:-STEP_US], capture.after_us[STEP_US:] - STEP_US / 2
    first = steps[np.argmax(np.linalg.norm(steps, axis=1) * (np.abs(times_us) <= STEP_US))]
    return times_us, steps @ first / (first @ first or 1)


def _lattice(line: Line, distance_km: float, axes: list[str]) -> tuple[list[Spec], list[Spec]]:
    """Its traces, and lines that carry each arrival into the plot of the end that hears it."""
    traces, guides = [], []
    for ray in rays(line, distance_km):
        end = int(ray.bus_km > 0)
        style = {"color": COLOURS[end], "width": 1.1, "dash": "dash" if ray.crossed else "solid"}
        path = {"x": [ray.leaves_us, ray.arrives_us, 2 * ray.arrives_us - ray.leaves_us], "yaxis": "y2"}
        traces.append(path | {"y": [distance_km, ray.bus_km, distance_km], "line": style, "hoverinfo": "skip"})
        if end < len(axes):
            place = {"x0": ray.arrives_us, "x1": ray.arrives_us, "yref": f"{axes[end]} domain", "y0": 0, "y1": 1}
            guides.append({"type": "line", "layer": "below", "line": style | {"color": GREY, "width": 0.8}, **place})
    fault = {"xref": "paper", "x0": 0, "x1": 1, "yref": "y2", "y0": distance_km, "y1": distance_km}
    return traces, [*guides, {"type": "line", "line": {"color": RED, "width": 1, "dash": "dot"}, **fault}]


def lattice(played: Played) -> list[Block]:
    """Nothing where no front was logged."""
    result = played.result
    settings, line = result.evidence.settings, result.evidence.settings.line
    local = result.evidence.front
    if local is None or not local.has_head:
        return []
    heard = [(local, 0.0)]
    if len(played.ends) > 1 and played.same_clock:
        remote = partner(local, captures(played.ends[1].logs.fronts, settings), settings)
        if not isinstance(remote, str) and remote.has_head:
            heard.append((remote, (remote.time_us - local.time_us + SECOND_US / 2) % SECOND_US - SECOND_US / 2))
    distance_km = (
        result.distance_km if result.distance_km is not None and result.distance_km <= line.length_km else None
    )
    first_us, travel_us = (distance_km or 0) / line.wave_speed_km_s * 1e6, line.travel_s * 1e6

    axes = ["y", "y3"][: len(heard)]
    data, shapes = ([], []) if distance_km is None else _lattice(line, distance_km, axes)
    rows = {"y": 3, **({} if distance_km is None else {"y2": 4}), **dict.fromkeys(axes[1:], 3)}
    layout: Spec = {"showlegend": False, "shapes": shapes, "margin": {"l": 80, "t": 24, "b": 54}}
    top, total = 1.0, sum(rows.values())
    for axis, share in rows.items():
        layout[f"yaxis{axis[1:]}"] = {"domain": [max(0, top - share / total + 0.02), top]}
        top -= share / total
    if distance_km is not None:
        ticks = {"tickvals": [0, distance_km, line.length_km], "tickformat": ".1f", "showgrid": False}
        layout["yaxis2"] |= {"title": {"text": "km from the local end"}, "range": [line.length_km, 0], **ticks}
    spans = []
    for (capture, later_us), axis, end in zip(heard, axes, played.ends, strict=False):
        times_us, shares = _fronts(capture)
        spans.append(times_us[[0, -1]] + first_us + later_us)
        trace = {"x": times_us + first_us + later_us, "y": shares, "yaxis": axis, "name": end.name}
        data.append(trace | {"line": {"color": INK, "width": 1}, "hovertemplate": "%{y:.2f} at %{x:.1f} µs"})
        kind = "arriving wave" if _arrived(capture) else "current"
        layout[f"yaxis{axis[1:]}"]["title"] = {"text": f"{end.name.capitalize()}\n{kind}"}
    since = "the local end's first front" if distance_km is None else "the fault"
    span = [min(np.min(spans), -0.03 * travel_us), max(np.max(spans), travel_us)]
    layout["xaxis"] = {"title": {"text": f"µs after {since}"}, "range": span, "anchor": "free", "showgrid": False}

    caption = f"Fronts from the relay's log: the change over {STEP_US} µs, as a share of the first front."
    if len(heard) > 1:
        later_us = heard[1][1]
        caption += (
            f" The remote front came {abs(later_us):.1f} µs {'after' if later_us > 0 else 'before'} the local one."
        )
    caption += f" A wave takes {travel_us:.1f} µs from end to end."
    if distance_km is None:
        caption += " No method put a fault on the line, so there is no lattice."
    else:
        caption += (
            f" The lattice is drawn for {distance_km:.2f} km ({METHODS[result.distance_method or ''].lower()}) at the "
            "set wave speed; a dashed wave has passed through the fault."
        )
    figure = {"data": [trace | {"mode": "lines"} for trace in data], "layout": layout}
    return [Figure(figure, caption, 80 + 48 * total)]
