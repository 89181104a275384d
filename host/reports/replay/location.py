"""Each fault of the record, and where each method puts it."""

from ....golden.settings.line import Line
from ...replay.result import Fault, Result
from ...replay.summary import give_or_take
from ..page import COLOURS, Block, Figure, Table
from .view import GREY, MOST_DRAWN, RED, Spec
from .words import METHODS, microseconds, ms


def _ms(time_s: float | None) -> str | None:
    return None if time_s is None else ms(microseconds(time_s))


def faults_table(result: Result) -> list[Block]:
    """Nothing where the verdict has said it all."""
    if len(result.faults) < 2:
        return []
    rows = [
        [number, _ms(fault.inception_s), fault.fault_type, _ms(fault.trip_time_s), fault.element, give_or_take(fault)]
        for number, fault in enumerate(result.faults, 1)
    ]
    columns = ["Fault", "Detected at, ms", "Type", "Trip at, ms", "Element", "Distance"]
    marked = [index for index, fault in enumerate(result.faults) if fault.inception_s == result.inception_s]
    return [Table(columns, rows, "The verdict above is of the fault in bold.", marked)]


def _figure(fault: Fault, line: Line) -> Figure:
    """The whole line above, and below it each method's distance, close up."""
    assert fault.distance_km is not None and fault.distance_uncertainty_km is not None
    low_km, high_km = (fault.distance_km + way * fault.distance_uncertainty_km for way in (-1, 1))
    whole = {"xaxis": "x2", "yaxis": "y2", "hoverinfo": "skip"}
    ends = {"x": [0, line.length_km], "y": [0, 0], "text": ["Local", "Remote"], "textposition": "bottom center"}
    data: list[Spec] = [
        whole | ends | {"mode": "lines+markers+text", "line": {"color": GREY}, "marker": {"symbol": "square"}},
        whole | {"x": [low_km, high_km], "y": [0, 0], "mode": "lines", "line": {"color": RED, "width": 7}},
        whole | {"x": [fault.distance_km], "y": [0], "mode": "markers", "marker": {"color": RED, "size": 11}},
    ]
    for method, km in fault.locations.items():
        colour, within_km = (
            RED if method == fault.distance_method else COLOURS[0],
            fault.location_uncertainties_km[method],
        )
        bar = {"type": "data", "array": [within_km], "color": colour, "width": 5}
        point = {"x": [km], "y": [METHODS[method]], "mode": "markers", "marker": {"color": colour, "size": 8}}
        data.append(point | {"name": method, "error_x": bar, "hovertemplate": "%{x:.2f} km<extra></extra>"})
    rows = len(fault.locations)
    split = rows / (rows + 2)
    band = {"type": "rect", "x0": low_km, "x1": high_km, "yref": "y domain", "y0": 0, "y1": 1, "layer": "below"}
    layout = {
        "showlegend": False,
        "margin": {"t": 30},
        "xaxis": {"title": {"text": "km from the local end"}, "zeroline": False},
        "yaxis": {"domain": [0, split], "range": [rows - 0.5, -0.5], "showgrid": False},
        "xaxis2": {"anchor": "y2", "side": "top", "showgrid": False, "zeroline": False},
        "yaxis2": {"domain": [split, 1], "range": [-2, 1], "visible": False},
        "shapes": [band | {"fillcolor": RED, "opacity": 0.1, "line": {"width": 0}}],
    }
    caption = f"Search from {max(low_km, 0):.2f} to {high_km:.2f} km: nine times in ten or better, the fault is there."
    return Figure({"data": data, "layout": layout}, caption, 90 + 32 * (rows + 2))


def _place(fault: Fault, line: Line, published: dict[str, float]) -> list[Block]:
    blocks: list[Block]
    if fault.locations:
        best = "The first row is the best" if len(fault.locations) > 1 else "One method gave a distance"
        blocks = [f"{best}: {fault.distance_reason}.", _figure(fault, line)]
    else:
        why = f": {fault.distance_reason}" if fault.distance_reason else ""
        blocks = [f"No method gave a distance that can be trusted{why}."]
    found = [
        (METHODS[name], km, f"{fault.location_uncertainties_km[name]:.3f}") for name, km in fault.locations.items()
    ]
    found += [(f"{METHODS[name]}, as Sidhu published it", km, "") for name, km in published.items()]
    if found:
        rows = [
            [name, f"{km:.3f}", within or None, f"{km / line.length_km:.1%}", f"{line.length_km - km:.3f}"]
            for name, km, within in found
        ]
        caption = "A method that cannot be trusted on this record is left out."
        if published:
            caption += " The published methods run without those checks, for comparison."
        columns = ["Method", "From the local end, km", "Give or take, km", "Of the line", "From the remote end, km"]
        blocks.append(Table(columns, rows, caption, [0] if fault.locations else []))
    return blocks


def locations(result: Result) -> list[Block]:
    line = result.evidence.settings.line
    blocks: list[Block] = []
    for number, fault in enumerate(result.faults or [Fault(distance_reason=result.distance_reason)], 1):
        described = fault.inception_s == result.inception_s
        if described or number <= MOST_DRAWN:
            said, *rest = _place(fault, line, result.published_locations if described else {})
            blocks += [f"Fault {number}, at {_ms(fault.inception_s)} ms. {said}" if result.faults[1:] else said, *rest]
    return blocks
