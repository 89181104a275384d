"""The result as tables, for the terminal and for the page alike."""

import re
import textwrap

from ...reports.page import Table
from . import estimators
from .result import Accuracy, Verdict

QUOTED_HARMONICS = ("2", "3", "5")


def _number(value: float | None, form: str) -> str | None:
    return None if value is None else format(value, form)


def headline(found: Accuracy) -> str:
    return f"Fixed-point arithmetic adds at most {found.phasor_error_percent:.4f}% to a phasor of nominal voltage."


def design_text(found: Accuracy) -> str:
    return "{converter_bits}-bit converters, {coefficient_bits}-bit coefficients, {phasor_bits}-bit phasors".format(
        **found.design
    )


def stage_table(found: Accuracy) -> Table:
    rows = [
        (
            stage.name,
            stage.bits,
            stage.unit,
            *(format(error, ".1e") for error in (stage.max_error, stage.rms_error)),
            _number(stage.snr_db, ".1f"),
            *(format(part.rms_error, ".1e") if part.rms_error else "0" for part in (stage.converter, stage.arithmetic)),
        )
        for stage in found.stages
    ]
    return Table(
        ("Stage", "Bits", "Unit", "Largest", "RMS", "SNR dB", "Converter RMS", "Arithmetic RMS"),
        rows,
        "Each output's error against floating point, with what it inherits. 1 pu is the nominal peak voltage, and the "
        "current that it drives through the line.",
    )


def decision_table(found: Accuracy) -> Table:
    rows = [(one.name, one.differing_us, f"{one.differing_us / one.compared_us:.3%}") for one in found.decisions]
    return Table(("Stage", "Differing us", "Share"), rows, "For how long any of a stage's flags differed.")


def _verdict(verdict: Verdict) -> tuple[str | None, ...]:
    time_ms = None if verdict.trip_time_s is None else verdict.trip_time_s * 1e3
    return (
        verdict.element or "no trip",
        _number(time_ms, ".3f"),
        verdict.fault_type,
        _number(verdict.distance_km, ".3f"),
    )


def outcome_table(found: Accuracy) -> Table:
    rows = [
        row
        for one in found.outcomes
        for row in ((one.name, "fixed", *_verdict(one.fixed)), ("", "float", *_verdict(one.float)))
    ]
    return Table(("Case", "Engine", "Trip by", "At ms", "Type", "km"), rows, "Times are from the record's start.")


def sweep_table(found: Accuracy) -> Table:
    rows = [
        (
            row.bits,
            *(
                format(error, ".4f")
                for error in (
                    row.error_percent,
                    row.converter_only_percent,
                    row.coefficients_only_percent,
                    row.phasors_only_percent,
                )
            ),
            f"{row.agreeing} of {row.cases}",
            row.time_difference_us,
            row.distance_difference_m,
            row.lut,
            row.dsp,
        )
        for row in found.sweep
    ]
    return Table(
        (
            "Bits",
            "All %",
            "Converter %",
            "Coefficients %",
            "Phasors %",
            "Agree",
            "Time us",
            "Distance m",
            "LUTs",
            "Multipliers",
        ),
        rows,
        "Total vector error at nominal voltage: all three words at this length, the converter before exact "
        "arithmetic, and each other word while the rest keep 18 bits. Then, with all three: the cases that agree with "
        "floating point on trip and type, and the largest differences. LUTs and multipliers are by Yosys for an ECP5, "
        "of only the stages that the word lengths size: front end, wave path, decimator, row engine and recorder.",
    )


def estimator_table(found: Accuracy) -> Table:
    rows = [
        (
            one.name,
            *(format(value, ".1f") for value in (one.rise_ms, one.settle_ms, one.overshoot_percent)),
            *(format(value, ".2f") for value in (one.dc_offset_percent, one.dc_offset_mimic_percent)),
            *(format(one.harmonic_percent[number], ".2f") for number in QUOTED_HARMONICS),
            format(one.off_nominal_percent, ".2f"),
        )
        for one in found.estimators
    ]
    return Table(
        (
            "Estimator",
            "Rises ms",
            "Settles ms",
            "Overshoot %",
            "Offset %",
            "With mimic %",
            "2nd %",
            "3rd %",
            "5th %",
            "Off nominal %",
        ),
        rows,
        f"With no filter or frequency tracking. A tenfold step: the rise to {estimators.RISEN:.0%} from a current "
        f"zero and, like all else at the worst of {len(estimators.ANGLES)} angles, settling to "
        f"{estimators.SETTLED_WITHIN:.0%}. Vector error from {estimators.OFFSET_FROM_CYCLES} cycles into a DC offset, "
        f"and with {estimators.HARMONIC_SHARE:.0%} of a harmonic. Error of magnitude {estimators.QUOTED_HZ} Hz off "
        "nominal.",
    )


def relay_table(found: Accuracy) -> Table:
    rows = [
        (
            one.name,
            "yes" if one.in_gateware else "no",
            format(one.arithmetic_percent, ".4f"),
            _number(None if one.zone1_time_s is None else one.zone1_time_s * 1e3, ".3f"),
            one.fault_type,
            _number(one.impedance_km, ".3f"),
        )
        for one in found.estimators
    ]
    return Table(
        ("Estimator", "In gateware", "Arithmetic %", "Zone 1 at ms", "Type", "Impedance km"),
        rows,
        f"The vector error of its own fixed-point arithmetic, and the relay with it on: {found.outcomes[0].name}.",
    )


def _text(title: str, table: Table) -> str:
    cells = [list(table.columns), *(["-" if cell is None else str(cell) for cell in row] for row in table.rows)]
    columns = []
    for column in zip(*cells, strict=True):
        is_text = any(not re.fullmatch(r"[-+.e%\d]*( of \d+)?", cell) for cell in column[1:])
        width = max(map(len, column))
        columns.append([cell.ljust(width) if is_text else cell.rjust(width) for cell in column])
    lines = ["  " + "  ".join(row).rstrip() for row in zip(*columns, strict=True)]
    return "\n".join([textwrap.fill(f"{title}. {table.caption}", 100), *lines])


def summary(found: Accuracy) -> str:
    tables = {
        "STAGES": stage_table(found),
        "FLAGS": decision_table(found),
        "OUTCOME": outcome_table(found),
        "WORD LENGTHS": sweep_table(found),
        "ESTIMATORS": estimator_table(found),
        "IN THE RELAY": relay_table(found),
    }
    parts = [f"{found.source}: {design_text(found)}\n{headline(found)}"]
    parts += [_text(title, table) for title, table in tables.items() if table.rows]
    parts.append("\n".join(f"Warning: {warning}" for warning in found.warnings))
    return "\n\n".join(parts).rstrip()
