"""How the relay's logged phasors approach the fault's true steady state."""

import math

import numpy as np
from numpy.typing import NDArray

from ....golden.formats import SAMPLE_RATE_HZ
from ....golden.settings import Settings
from ....sim.grid import Scenario, Simulator
from ....sim.grid.events import Fault
from ...replay.locate.captures import Capture, Phasors

COLUMNS = (
    *("current_rise_ms", "current_settle_ms", "current_overshoot_percent"),
    *("impedance_settle_ms", "impedance_error_percent", "r_ohm", "x_ohm", "true_r_ohm", "true_x_ohm"),
)
RISEN = 0.9
SETTLED = 0.05


def _steady_phasors(scenario: Scenario, fault: Fault) -> Phasors:
    """At the local end, if the fault had always been there."""
    standing = fault.model_copy(update={"at_s": 0, "duration_s": None, "cleared_by": "extinction"})
    events = (*(event for event in scenario.events if event.at_s == 0 and event is not fault), standing)
    steps = round(SAMPLE_RATE_HZ / scenario.line.frequency_hz)
    local, _ = Simulator(scenario.model_copy(update={"events": events})).run(steps)
    turns = np.exp(-2j * np.pi * np.arange(steps) / steps)
    return 2 * (local * turns[:, None]).mean(axis=0)


def _loop(phasors: Phasors, fault_type: str, settings: Settings) -> tuple[Phasors, Phasors]:
    """The first faulted phase's current, and the faulted loop's impedance."""
    first, *others = ("ABC".index(phase) for phase in fault_type.removesuffix("G"))
    volts, amps = phasors[..., first], phasors[..., 3 + first]
    with np.errstate(divide="ignore", invalid="ignore"):
        if others:
            return amps, (volts - phasors[..., others[0]]) / (amps - phasors[..., 3 + others[0]])
        return amps, volts / (amps + settings.line.k0 * phasors[..., 3:].sum(axis=-1))


def _settle_ms(times_ms: NDArray[np.float64], errors: NDArray[np.float64], cycle_ms: float) -> float | None:
    """From when the error stays small, if that is for the log's last half cycle at least."""
    stays = np.logical_and.accumulate(errors[::-1] <= SETTLED)[::-1]
    settled = times_ms[stays]
    return float(settled[0]) if len(settled) and settled[-1] - settled[0] >= cycle_ms / 2 else None


def settling(scenario: Scenario, capture: Capture, fault_s: float, until_s: float | None) -> dict[str, float | None]:
    """For the scenario's first fault, up to `until_s`, when a breaker begins to open. The error is Liang's eq. 3.7."""
    fault = min((e for e in scenario.events if isinstance(e, Fault)), key=lambda e: (e.place != "line", e.at_s))
    settings, times_s = scenario.settings(), capture.times_us / SAMPLE_RATE_HZ
    kept = times_s < min(until_s or math.inf, fault_s + (fault.duration_s or math.inf))
    if not kept.any():
        return {}
    times_ms, cycle_ms = (times_s[kept] - fault_s) * 1e3, 1e3 / settings.line.frequency_hz
    amps, ohms = _loop(capture.during[kept], fault.type, settings)
    true_amps, true_ohms = _loop(_steady_phasors(scenario, fault), fault.type, settings)
    sizes, errors = np.abs(amps / true_amps), np.abs(ohms / true_ohms - 1)
    risen, second_cycle = times_ms[sizes >= RISEN], errors[(times_ms > cycle_ms) & (times_ms <= 2 * cycle_ms)]
    values = (
        risen[0] if len(risen) else None,
        _settle_ms(times_ms, np.abs(sizes - 1), cycle_ms),
        100 * max(sizes.max() - 1, 0),
        _settle_ms(times_ms, errors, cycle_ms),
        100 * second_cycle.mean() if len(second_cycle) else None,
        *(part for value in (ohms[-1], true_ohms) for part in (value.real, value.imag)),
    )
    return {
        name: None if value is None or not np.isfinite(value) else round(float(value), 2)
        for name, value in zip(COLUMNS, values, strict=True)
    }
