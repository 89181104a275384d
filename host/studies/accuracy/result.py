"""What `accuracy` found. Every name here is a key of its JSON."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Error:
    """`snr_db` is None where there is no error."""

    max_error: float
    rms_error: float
    snr_db: float | None


@dataclass(frozen=True)
class Stage:
    """A stage's output, fixed against floating point, with all the error that it inherits."""

    name: str
    bits: int
    unit: str
    max_error: float
    rms_error: float
    snr_db: float | None
    converter: Error
    """What rounding the converters' codes does, with exact arithmetic."""
    arithmetic: Error
    """What fixed-point arithmetic adds, on the same codes."""


@dataclass(frozen=True)
class Decision:
    """A stage whose outputs are flags: for how long any of them differed from floating point."""

    name: str
    differing_us: int
    compared_us: int


@dataclass(frozen=True)
class Verdict:
    """As `replay` gives them."""

    trip: bool
    trip_time_s: float | None
    element: str | None
    fault_type: str | None
    distance_km: float | None


@dataclass(frozen=True)
class Outcome:
    """Differences are fixed less floating point, and None unless both have a value."""

    name: str
    fixed: Verdict
    float: Verdict
    agrees: bool
    """On the trip and on the fault type."""
    time_difference_us: int | None
    distance_difference_m: int | None


@dataclass(frozen=True)
class WordLength:
    """A design with `bits` in its converters, coefficients and phasors alike.

    Errors are the worst total vector error at nominal voltage. Behind `converter_only` the arithmetic is exact;
    the other two keep 18 bits elsewhere.
    """

    bits: int
    error_percent: float
    converter_only_percent: float
    coefficients_only_percent: float
    phasors_only_percent: float
    agreeing: int
    cases: int
    time_difference_us: int | None
    distance_difference_m: int | None
    """These two are the largest over the cases."""
    lut: int | None
    dsp: int | None
    """These two are of the stages that the word lengths size, and None without synthesis."""


@dataclass(frozen=True)
class Estimator:
    """docs/accuracy.md defines each signal. The last three are of the whole relay, on the first case."""

    name: str
    in_gateware: bool
    rise_ms: float
    settle_ms: float
    overshoot_percent: float
    dc_offset_percent: float
    dc_offset_mimic_percent: float
    harmonic_percent: dict[str, float]
    off_nominal_percent: float
    arithmetic_percent: float
    zone1_time_s: float | None
    fault_type: str | None
    impedance_km: float | None


@dataclass(frozen=True)
class Accuracy:
    """What `accuracy` found. docs/accuracy.md explains each measure.

    Members:
        source, design: what was played, and the word lengths.
        phasor_error_percent, current_error_percent: what fixed-point arithmetic adds to a phasor, at worst.
        stages: each one's `name`, `bits`, `max_error`, `rms_error` and `snr_db`.
        decisions: for each stage that gives flags, how long they differed.
        outcomes: for each case, the verdicts in fixed and in floating point.
        sweep, estimators: a row for each word length, and for each estimator.
        warnings, as_json(): as for a `Result`.

    >>> run = linerelay.simulate("example")
    >>> found = linerelay.accuracy(run.local, run.settings, rate_hz=run.rate_hz, bits=[], cost=False)
    >>> found.phasor_error_percent < 0.1, found.outcomes[0].agrees
    (True, True)
    """

    source: str
    design: dict[str, int]
    phasor_error_percent: float
    """The worst total vector error that fixed-point arithmetic adds to the default estimator at nominal voltage."""
    current_error_percent: float
    """The same for the line's natural load current, which uses far less of its converter's range."""
    stages: list[Stage]
    decisions: list[Decision]
    outcomes: list[Outcome]
    sweep: list[WordLength]
    estimators: list[Estimator]
    warnings: list[str]

    def as_json(self) -> dict[str, Any]:
        return asdict(self)
