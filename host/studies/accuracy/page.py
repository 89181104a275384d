"""The result as one HTML page."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...reports.page import COLOURS, Banner, Block, Facts, Figure, Items, Section, render
from . import tables
from .estimators import AFTER, CYCLES, HARMONIC_SHARE, OFFSETS_HZ, Curves
from .result import Accuracy
from .taps import Signal

Trace = dict[str, Any]
PLOTTED_CYCLES = 2.5


def _line(name: str, x: Any, y: Any, number: int = 0, **more: Any) -> Trace:
    line = {"color": COLOURS[number % len(COLOURS)], "dash": more.pop("dash", "solid"), "width": 1.6}
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": line, **more}


def _figure(traces: list[Trace], x: str, y: str, caption: str, log: bool = False, **layout: Any) -> Figure:
    scale = {"type": "log", "dtick": 1, "exponentformat": "none"} if log else {}
    axes = {"xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}, **scale}}
    return Figure({"data": traces, "layout": axes | layout}, caption)


def _stages(found: Accuracy, traces: Mapping[str, tuple[Signal, Signal, Signal]]) -> list[Block]:
    stages = [stage for stage in found.stages if stage.unit == "pu"]
    names = [stage.name for stage in stages]
    bars = [
        {"type": "bar", "name": part, "x": names, "y": [getattr(stage, part).rms_error * 1e6 for stage in stages]}
        for part in ("converter", "arithmetic")
    ]
    blocks: list[Block] = [
        tables.stage_table(found),
        _figure(bars, "", "RMS error, millionths of 1 pu", "The two shares of each stage's error.", log=True),
    ]
    for name, (exact, *errors) in traces.items():
        lines = [
            _line(label, signal.times_s * 1e3, np.abs(signal.values).max(axis=1), number)
            for number, (label, signal) in enumerate(
                zip(("converter", "arithmetic", "phasor"), (*errors, exact), strict=True)
            )
        ]
        caption = f"The largest {name.partition('.')[2]} phasor and its errors, in: {found.outcomes[0].name}."
        scale = {"title": {"text": "pu"}, "type": "log", "range": [-7, 1.5], "dtick": 1, "exponentformat": "e"}
        blocks.append(_figure(lines, "ms from the relay's start", "", caption, yaxis=scale))
    return [*blocks, tables.decision_table(found)]


def _sweep(found: Accuracy) -> list[Block]:
    bits = [row.bits for row in found.sweep]
    shares = {
        "converter alone": "converter_only_percent",
        "coefficients alone": "coefficients_only_percent",
        "phasors alone": "phasors_only_percent",
        "all three": "error_percent",
    }
    lines = [
        _line(name, bits, [getattr(row, key) for row in found.sweep], number, mode="lines+markers")
        for number, (name, key) in enumerate(shares.items())
    ]
    caption = "The default estimator at nominal voltage."
    axis = {"title": {"text": "bits"}, "range": [9.4, 18.6], "dtick": 1}
    blocks: list[Block] = [
        tables.sweep_table(found),
        _figure(lines, "bits", "total vector error, %", caption, True, xaxis=axis),
    ]
    if found.sweep[0].lut is not None:
        bars = {"type": "bar", "x": bits, "width": 0.7, "y": [row.lut for row in found.sweep]}
        bars["text"] = [f"{row.lut} LUTs, {row.dsp} multipliers" for row in found.sweep]
        blocks.append(_figure([bars], "bits", "LUTs", "The stages that the word lengths size, on an ECP5.", xaxis=axis))
    return blocks


def _estimators(found: Accuracy, curves: Mapping[str, Curves], frequency_hz: float) -> list[Block]:
    def lines(x: Any, values: list[Any], **more: Any) -> list[Trace]:
        return [
            _line(one.name, x, y[: len(x)], number, dash="solid" if one.in_gateware else "dash", **more)
            for number, (one, y) in enumerate(zip(found.estimators, values, strict=True))
        ]

    cycles = CYCLES[AFTER, 0]
    times_ms, each = cycles[cycles <= PLOTTED_CYCLES] * 1e3 / frequency_hz, list(curves.values())
    harmonics = [list(one.harmonic_percent.values()) for one in found.estimators]
    orders = list(map(int, found.estimators[0].harmonic_percent))
    return [
        tables.estimator_table(found),
        _figure(
            lines(times_ms, [one.step for one in each]),
            "ms from the fault",
            "magnitude",
            "A fault current with no offset. Dashed estimators have no gateware; recursive_dft lies on dft.",
        ),
        _figure(
            lines(times_ms, [one.offset for one in each]),
            "ms from the fault",
            "magnitude",
            "A fully offset fault current, with no DC removal.",
        ),
        _figure(
            lines(orders, harmonics, mode="lines+markers"),
            "harmonic",
            "total vector error, %",
            f"With {HARMONIC_SHARE:.0%} of one harmonic, and no anti-alias filter.",
        ),
        _figure(
            lines(frequency_hz + OFFSETS_HZ, [one.off_nominal_percent for one in each]),
            "Hz",
            "error of magnitude, %",
            "Off nominal, with no frequency tracking.",
        ),
        tables.relay_table(found),
    ]


def page(
    found: Accuracy,
    traces: Mapping[str, tuple[Signal, Signal, Signal]],
    curves: Mapping[str, Curves],
    frequency_hz: float,
) -> str:
    differing = [one.name for one in found.outcomes if not one.agrees]
    banner = (
        Banner("Fixed and floating point disagree", f"On the trip or the fault type of: {'; '.join(differing)}.", "bad")
        if differing
        else Banner("Fixed and floating point agree on trip and fault type", tables.headline(found), "good")
    )
    times = [abs(one.time_difference_us) for one in found.outcomes if one.time_difference_us is not None]
    places = [abs(one.distance_difference_m) for one in found.outcomes if one.distance_difference_m is not None]
    facts = {
        "Voltage phasor": (f"{found.phasor_error_percent:.4f}%", "added by arithmetic, at nominal voltage"),
        "Current phasor": (f"{found.current_error_percent:.4f}%", "added by arithmetic, at natural load"),
        "Trip time": (f"{max(times)} µs" if times else "no trip", "largest difference"),
        "Distance": (f"{max(places)} m" if places else "none", "largest difference"),
    }
    sections = [
        Section("", [banner, Facts(facts), *([Items(found.warnings, "warning")] if found.warnings else [])]),
        Section("Outcome", [tables.outcome_table(found)]),
        Section("Stages", _stages(found, traces)),
        *([Section("Word lengths", _sweep(found))] if found.sweep else []),
        Section("Estimators", _estimators(found, curves, frequency_hz)),
    ]
    return render(f"Accuracy: {found.source}", sections, subtitle=tables.design_text(found))
