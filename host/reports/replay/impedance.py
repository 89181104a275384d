"""The impedance's path over the zones, and the phasors behind it."""

import numpy as np

from ....golden.elements.adaptive_boundary_21 import boundary
from ....golden.elements.mho_distance_21 import OFFSET
from ....golden.formats import SAMPLE_RATE_HZ
from ....golden.settings import Settings
from ...records.feed import Feed
from ...replay.locate.captures import Capture, Phasors
from ...replay.locate.loops import TO_SEQUENCES
from ...replay.played import End, Played
from ..page import COLOURS, Block, Figure, Table
from .thin import Floats
from .view import GREY, INK, Spec, View

LOOPS = ("AG", "BG", "CG", "AB", "BC", "CA")
MOST_WINDOWS = 400
_HOVER = "%{x:.2f} + j%{y:.2f} Ω at %{customdata:.1f} ms"


def loop_impedances(phasors: Phasors, settings: Settings) -> Phasors:
    """Ohms, in a column for each of LOOPS; NaN where too little current flows."""
    volts, amps = phasors[:, :3], phasors[:, 3:]
    return _ratio(
        np.hstack([volts, volts - np.roll(volts, -1, axis=1)]),
        np.hstack([amps + settings.line.k0 * amps.sum(axis=1, keepdims=True), amps - np.roll(amps, -1, axis=1)]),
        settings,
    )


def _ratio(volts: Phasors, amps: Phasors, settings: Settings) -> Phasors:
    flows = np.abs(amps) > settings.current_step_amps
    return np.divide(volts, amps, out=np.full(volts.shape, complex(np.nan, np.nan)), where=flows)


def _faulted(fault_type: str) -> tuple[str, ...]:
    return LOOPS[3:] if fault_type == "ABC" else (fault_type[:2],)


def _curve(points: Phasors, name: str, **more: object) -> Spec:
    return {"x": points.real, "y": points.imag, "name": name, "mode": "lines", "hoverinfo": "skip", **more}


def _zones(settings: Settings, earth: bool) -> list[Spec]:
    z1, zones = settings.line.z1, settings.zones
    behind, circle = OFFSET * settings.scheme.supervised, np.exp(2j * np.pi * np.linspace(0, 1, 121))
    shade = {"fill": "toself", "fillcolor": "rgba(52, 85, 122, 0.07)"}
    traces = [
        _curve(
            z1 * (percent / 100 - behind + (percent / 100 + behind) * circle) / 2,
            f"{name}, {percent:g}%",
            line={"color": GREY, "width": 1.3, "dash": dash},
            **shade,
        )
        for name, percent, dash in (("Zone 1", zones.zone1_percent, "solid"), ("Zone 2", zones.zone2_percent, "dash"))
        if percent
    ]
    edges = boundary(settings.line, zones, earth)
    if edges[0].normal:
        pairs = zip(edges, edges[1:] + edges[:1], strict=True)
        corners = [1j * (b * near - a * far) / (a * b.conjugate()).imag for (a, near), (b, far) in pairs]
        outline = z1 * np.array([*corners, corners[0]])
        traces.append(_curve(outline, "Adaptive boundary", line={"color": COLOURS[6], "width": 1.3}, **shade))
    line = {"color": INK, "width": 2}
    return [*traces, _curve(np.array([0, z1]), "Line", mode="lines+markers", line=line, marker={"symbol": "square"})]


def _path(points: Phasors, times_us: Floats, name: str, colour: str, shown: bool = True) -> Spec:
    style = {"mode": "lines+markers", "line": {"color": colour, "width": 1.5}, "marker": {"size": 5}}
    hover = {"customdata": times_us / 1e3, "hovertemplate": _HOVER, "hoverinfo": "all"}
    return _curve(points, name, legendgroup=name, visible=shown or "legendonly", **style, **hover)


def _figure(settings: Settings, traces: list[Spec], earth: bool, include: Phasors, caption: str) -> Figure:
    """The view holds the zones, and those of `include` that are not far off."""
    zones, z1 = _zones(settings, earth), settings.line.z1
    points = np.concatenate([*(zone["x"] + 1j * zone["y"] for zone in zones), include[np.abs(include) < 6 * abs(z1)]])
    low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
    # Both axes have one scale, in a plot about twice as wide as it is high.
    middle, half = (low + high) / 2, 0.6 * max((high - low).imag, (high - low).real / 1.7)
    layout = {
        "xaxis": {"title": {"text": "R, primary Ω"}, "range": [middle.real - 1.7 * half, middle.real + 1.7 * half]},
        "yaxis": {"title": {"text": "X, primary Ω"}, "range": [middle.imag - half, middle.imag + half]}
        | {"scaleanchor": "x"},
    }
    return Figure({"data": zones + traces, "layout": layout}, caption, 460)


def _typical(capture: Capture) -> Phasors | None:
    rows = capture.settled()
    return np.median(rows.real, axis=0) + 1j * np.median(rows.imag, axis=0) if len(rows) else None


def _logged(settings: Settings, capture: Capture, fault_type: str) -> Figure:
    paths = loop_impedances(np.vstack([capture.before, capture.during]), settings)
    times_us, typical = np.append(capture.start_us, capture.times_us).astype(float), _typical(capture)
    traces, ends = [], []
    for name, colour in zip(sorted(LOOPS, key=lambda name: name not in _faulted(fault_type)), COLOURS, strict=False):
        column, faulted = LOOPS.index(settings.line.lettered(name)), name in _faulted(fault_type)
        traces.append(_path(paths[:, column], times_us, name, colour, faulted))
        if faulted and typical is not None:
            ends.append(end := loop_impedances(typical[None], settings)[:, column])
            ring = {"size": 13, "symbol": "circle-open", "color": INK, "line": {"width": 2}}
            traces.append(_curve(end, name, mode="markers", marker=ring, legendgroup=name, showlegend=False))
    caption = "From the phasors that the relay logged, starting at the load."
    if len(ends) == 1 and np.isfinite(ends[0][0]):
        caption += f" The ring is where it settled: R = {ends[0][0].real:.2f} Ω, X = {ends[0][0].imag:.2f} Ω."
    caption += (
        " Click the legend for the other loops. The circles are the zones at rest: voltage memory widens zone 1, and"
        " the incremental and differential elements do not use them."
    )
    include = np.concatenate([np.zeros(0, complex), *ends])
    return _figure(settings, traces, len(fault_type.removesuffix("G")) == 1, include, caption)


def _recorded(settings: Settings, end: End) -> Figure | None:
    """The relay logs phasors only after a sudden change, and a swing has none."""
    cycle = round(SAMPLE_RATE_HZ / settings.line.frequency_hz)
    spacing = max(cycle // 4, sum(part.samples for part in end.feed.stretches) // MOST_WINDOWS)
    row = np.exp(-2j * np.pi * np.arange(cycle) / cycle) * 2 / cycle
    windows = [(part, first) for part in end.feed.stretches for first in range(0, part.samples - cycle, spacing)]
    if not windows:
        return None
    phasors = np.array([row @ part.read(first, cycle) for part, first in windows])
    path = _ratio(phasors[:, :3] @ TO_SEQUENCES[1], phasors[:, 3:] @ TO_SEQUENCES[1], settings)
    times_us = np.array([part.start + first + cycle for part, first in windows], float)
    if np.isnan(path).all():
        return None
    nearest = path[[np.nanargmin(np.abs(path))]]
    caption = (
        "The positive-sequence impedance over all that was replayed, computed from the record by a full-cycle "
        f"DFT. At its least, R = {nearest[0].real:.1f} Ω and X = {nearest[0].imag:.1f} Ω."
    )
    return _figure(settings, [_path(path, times_us, "Positive sequence", COLOURS[0])], False, nearest, caption)


def _phasor_table(capture: Capture, feed: Feed) -> Table:
    has_voltage = feed.has_voltage
    columns = [capture.before, *([] if (typical := _typical(capture)) is None else [typical])]
    reference = np.exp(-1j * np.angle(capture.before[0 if has_voltage else 3]))
    rows = []
    for name, phasors in zip(("Before", "Fault"), columns, strict=False):
        turned = (
            np.append(phasors[feed.columns], phasors[3:].sum())[0 if has_voltage else 3 :]
            * reference
            / np.sqrt(2)
            / 1e3
        )
        digits = [1, 1, 1, 3, 3, 3, 3][-len(turned) :]
        cells = (
            f"{abs(value):.{places}f} ∠{round(np.angle(value, deg=True))}°"
            for value, places in zip(turned, digits, strict=True)
        )
        rows.append([name, *cells])
    names = ["VA, kV", "VB, kV", "VC, kV"] * has_voltage + ["IA, kA", "IB, kA", "IC, kA", "3I0, kA"]
    return Table(["", *names], rows, "The local relay's phasors: primary, RMS, and phase to earth.")


def impedance(played: Played, view: View) -> list[Block]:
    result, feed = played.result, played.local.feed
    settings, capture = result.evidence.settings, result.evidence.capture
    if not feed.carries_power_frequency:
        return ["The record holds wave fronts without the power frequency, so no impedance can be measured."]
    tables: list[Block] = [_phasor_table(capture, feed)] if capture else []
    if not feed.has_voltage:
        return ["The record has no voltages, so no impedance can be measured.", *tables]
    if capture and result.fault_type and not view.is_swing:
        return [_logged(settings, capture, result.fault_type), *tables]
    return [_recorded(settings, played.local) or "No whole cycle with enough current to measure was replayed."]
