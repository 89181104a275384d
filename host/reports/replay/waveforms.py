"""The voltages and currents, as the relays were given them."""

import numpy as np

from ...replay.played import End, Played
from ..page import COLOURS, Block, Figure
from .thin import Detail, Floats, thinned
from .view import MARGIN, Spec, View

_ROW_PX = 150
_GAP_PX = 16
_QUANTITIES = (("voltage", "kV", slice(0, 3)), ("current", "kA", slice(3, 6)))


def _traces(times_us: Floats, values: Floats, axis: str, unit: str) -> list[Spec]:
    return [
        {
            "x": times / 1e3,
            "y": column.astype(np.float32),
            "yaxis": axis,
            "name": phase,
            "legendgroup": phase,
            "showlegend": axis == "y",
            "mode": "lines",
            "line": {"width": 1.2, "color": colour},
            "hovertemplate": f"%{{y:.4~g}} {unit}",
        }
        for phase, colour, times, column in zip("ABC", COLOURS, times_us.T, values.T, strict=False)
    ]


def _scaled(end: End, values: Floats, unit: str) -> tuple[Floats, str]:
    peak = np.nanmax(np.abs(values), initial=0)
    if not end.has_amperes:
        return values / (peak or 1), "peak = 1"
    return (values, unit[1:]) if peak < 1e3 else (values / 1e3, unit)


def _overview(end: End, view: View) -> Figure:
    times_us, values = (part[:, end.feed.columns] for part in thinned(end.feed, [Detail(*view.whole, 700)]))
    values, unit = _scaled(end, values[:, 3:], "kA")
    shade = {"type": "rect", "x0": view.first[0] / 1e3, "x1": view.first[1] / 1e3, "yref": "paper", "y0": 0, "y1": 1}
    layout = {
        "margin": MARGIN | {"t": 8},
        "showlegend": False,
        "hovermode": False,
        "xaxis": view.axis() | {"range": [time / 1e3 for time in view.whole], "fixedrange": True},
        "yaxis": {"title": {"text": f"Current\n{unit}"}, "fixedrange": True},
        "shapes": [shade | {"fillcolor": "#f2d98c", "opacity": 0.5, "line": {"width": 0}, "layer": "below"}],
    }
    caption = "The local currents over all that was replayed. The next plots open on the shaded part."
    return Figure({"data": _traces(times_us[:, 3:], values, "y", unit), "layout": layout}, caption, 160)


def waveforms(played: Played, view: View) -> list[Block]:
    rows = []
    for end in played.ends:
        times_us, values = (part[:, end.feed.columns] for part in thinned(end.feed, view.details))
        for quantity, prefixed, columns in _QUANTITIES[not end.feed.has_voltage :]:
            label = f"{end.name} {quantity}" if len(played.ends) > 1 else quantity
            rows.append((label.capitalize(), times_us[:, columns], *_scaled(end, values[:, columns], prefixed)))
    row_px = _ROW_PX if len(rows) > 2 else _ROW_PX + 30
    inner_px = len(rows) * (row_px + _GAP_PX) - _GAP_PX
    layout: Spec = {
        "margin": MARGIN,
        "hovermode": "x",
        "xaxis": view.axis() | {"anchor": "free", "position": 0},
        "shapes": view.marks(),
        "updatemenus": view.buttons(),
    }
    data = []
    for number, (label, times_us, values, unit) in enumerate(rows):
        suffix, top_px = str(number + 1) if number else "", inner_px - number * (row_px + _GAP_PX)
        domain = [(top_px - row_px) / inner_px, top_px / inner_px]
        layout[f"yaxis{suffix}"] = {"title": {"text": f"{label}\n{unit}"}, "domain": domain}
        data += _traces(times_us, values, f"y{suffix}", unit)

    caption = "Primary values, as the relay was given them." if played.local.has_amperes else ""
    if view.noticed_us is not None:
        caption += " Dotted line: the relay noticed the disturbance."
    if view.trip_us is not None:
        caption += " Red line: trip."
    caption += " Drag to zoom. Away from the event's onset, a long or fast record is thinned to its peaks."
    figure = Figure({"data": data, "layout": layout}, caption, inner_px + MARGIN["t"] + MARGIN["b"], "time")
    is_long = view.whole[1] - view.whole[0] > 2 * (view.first[1] - view.first[0])
    return [_overview(played.local, view), figure] if is_long else [figure]
