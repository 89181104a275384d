"""The `accuracy` call."""

from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

from ....golden.errors import InputError
from ....golden.formats import WORD_LENGTHS, Design
from ....golden.settings import Settings
from ....golden.user.settings import armed
from ...files import Outputs, load_settings
from ...files.element import with_element
from ...files.text import AnyPath
from ...progress import progress
from ...replay.sources import Source, records
from . import estimators
from .cases import LONGEST_S, Case, built_in, outcome
from .cost import can_synthesize, costs
from .result import Accuracy
from .stages import Comparison
from .steady import Steady, arithmetic_percent
from .sweep import word_length

SWEPT_BITS = (10, 12, 14, 16, 18)


def _measure(
    cases: list[Case], source: str, design: Design, bits: list[int]
) -> tuple[Accuracy, Comparison, dict[str, estimators.Curves]]:
    settings, comparison = cases[0].settings, Comparison(design)
    choices, steady = estimators.choices(settings), Steady(settings)
    outcomes, exact, warnings, sweep, compared = [], [], [], [], {}
    with progress("Comparing", len(cases) + len(bits) + len(choices)) as advance:
        advance(0)
        for case in cases:
            whole = None
            warnings += case.playback.warnings
            if case.duration_s > LONGEST_S:
                whole = case.run(design), case.run(replace(design, rounds=False))
                case, from_s = case.around(whole[1].inception_s)
                warnings.append(
                    f"The outcome is of the whole record, and all else of {case.duration_s:.3g} s from {from_s:.3f} s."
                )
            results = comparison.add(case)
            outcomes.append(outcome(case.name, *(whole or results)))
            # Two relays in step take ten times as long as one, so they are swept only where they are all there is.
            if len(cases) == 1 or case.playback.remote is None:
                exact.append((case, results[1]))
            warnings += (whole or results)[0].warnings
            advance(1)
        for length in bits:
            sweep.append(word_length(length, steady, exact, design.element))
            advance(1)
        for name, phasors in choices.items():
            compared[name] = estimators.compare(name, phasors, exact[0][0], design)
            advance(1)
    found = Accuracy(
        source,
        {name: value for name, value in asdict(design).items() if name.endswith("_bits")},
        *arithmetic_percent(settings, design),
        stages=comparison.stages,
        decisions=comparison.decisions,
        outcomes=outcomes,
        sweep=sweep,
        estimators=[figures for figures, _ in compared.values()],
        warnings=list(dict.fromkeys(warnings)),
    )
    return found, comparison, {name: curves for name, (_, curves) in compared.items()}


def _costed(found: Accuracy) -> Accuracy:
    if not can_synthesize():
        warning = "LUTs and multipliers need the extra `fpga`; install it with `pip install '.[fpga]'`."
        return replace(found, warnings=[*found.warnings, warning])
    resources = costs([Design(row.bits, row.bits, row.bits) for row in found.sweep])
    sweep = [replace(row, lut=cost.lut, dsp=cost.dsp) for row, cost in zip(found.sweep, resources, strict=True)]
    return replace(found, sweep=sweep)


def accuracy(
    record: Source | None = None,
    settings: AnyPath | Settings | None = None,
    *,
    remote: Source | None = None,
    rate_hz: float | None = None,
    from_s: float | None = None,
    to_s: float | None = None,
    design: Design | None = None,
    bits: Sequence[int] = SWEPT_BITS,
    cost: bool = True,
    report: AnyPath | None = None,
    element: AnyPath | None = None,
) -> Accuracy:
    """Compare fixed point with floating point, stage by stage, and the estimators with each other.

    `record`, `remote`, `rate_hz`, `from_s` and `to_s` are as for `replay`. Without a record, four faults are simulated
    on the line of `settings`, or on a built-in one. `design` is the fixed-point relay, and `bits` are the word lengths
    to sweep. With `cost`, each of those is synthesized once, if the extra `fpga` is there. `report` gets an HTML page.
    `element` is the Python file of an element of your own, whose decisions are then compared too.
    """
    design = replace(with_element(design or Design(), element), rounds=True)
    for length in bits:
        if length not in WORD_LENGTHS:
            raise InputError(f"cannot sweep {length!r} bits; choose from {WORD_LENGTHS[0]} to {WORD_LENGTHS[-1]}")
    if report is not None and Path(report).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{report}: --report would write an HTML page there; give a name in .html")
    inputs = [] if settings is None or isinstance(settings, Settings) else [Path(settings)]
    line = load_settings(inputs[0]) if inputs else settings if isinstance(settings, Settings) else None
    if record is None:
        if any(value is not None for value in (remote, rate_hz, from_s, to_s)):
            raise InputError("a far end, a sample rate and a window belong to a record; give the local record too")
        source, cases = "built-in faults", built_in(line, design)
    else:
        near, far = records(record, remote, rate_hz, line)
        if line is None:
            raise InputError(
                f"{near.name}: needs the line's settings; give --settings, or write a first file with "
                "`linerelay init RECORD --length-km N`"
            )
        inputs += [*near.files, *(far.files if far else ())]
        source, cases = near.name, [Case.of(Path(near.name).name, armed(design, line), (near, far), from_s, to_s)]

    with Outputs(inputs) as outputs:
        if report is not None:
            outputs.reserve(report)
        found, comparison, curves = _measure(cases, source, design, sorted(set(map(int, bits))))
        if cost and found.sweep:
            found = _costed(found)
        if report is not None:
            from .page import page

            outputs.write(report, page(found, comparison.traces, curves, cases[0].settings.line.frequency_hz))
    return found
