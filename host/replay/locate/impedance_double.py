"""Location from both ends' phasors. docs/location.md gives the equations."""

import cmath
import math
from functools import partial

import numpy as np

from ....golden.formats import SAMPLE_RATE_HZ
from ....golden.settings import Settings
from ....golden.settings.line import Line
from .belief import Belief, Floats, Guess
from .captures import Capture, Phasors
from .causes import UNTRANSPOSED, Causes, towers, with_long_arc, with_varistor
from .fit import fit
from .line_model import LineModel, sections
from .loops import SLACK, base_variant, faulted_phases, from_other_circuits, loop_weights, reactive_volts, true_phasors
from .steady import Steady, steady

SATURATED = 0.3 + 0.3j
"""The relative error of a current transformer that the fault drives into saturation."""
PASSING = 0.3
"""Less of the change in current than this stays in the line, for a fault outside it."""


def _mismatches(
    line: Line, measured: Steady, section: tuple[float, float], share: Floats, causes: Causes
) -> tuple[Phasors, Phasors, Phasors]:
    """At `share`: the two ends' voltages' mean, their difference, and the currents' sum."""
    model, phasors = LineModel(line, measured.pace, causes), true_phasors(measured, causes)
    turns = np.exp(causes.clock[:, None] + causes.drift[:, None] * np.array([0, 1]))
    near, far, places = phasors[:, 0], phasors[:, 1] * turns[:, None], share[:, None, None]
    # A second circuit between the same buses has the same drop from end to end.
    induced = model.coupling @ (places * near[:, 3:] - (1 - places) * far[:, 3:])
    others = (causes.induced[:, None] + causes.induced_earth[..., None])[..., None] * np.array([0, 1])
    (here_volts, here_amps), (there_volts, there_amps) = (
        model.carry(end, own, share, section, induced + others[:, end]) for end, own in enumerate((near, far))
    )
    return (here_volts + there_volts) / 2, here_volts - there_volts, here_amps + there_amps


def _from_both_ends(
    line: Line, measured: Steady, fault_type: str, section: tuple[float, float], share: Floats, causes: Causes
) -> Floats:
    volts, apart, amps = _mismatches(line, measured, section, share, causes)
    loop, healthy = loop_weights(fault_type), faulted_phases(fault_type) == 0
    zeros = np.hstack([apart[..., 0], apart[..., 1], amps[..., 0], amps[:, healthy, 1]])
    return np.column_stack([zeros.real, zeros.imag, reactive_volts(volts[..., 1] @ loop, amps[..., 1] @ loop, causes)])


def _clock_rad(ends: list[Capture], measured: Steady, line: Line) -> float:
    """The far end's angle from ours, roughly: by the load's voltages, or on a dead line by the logs' times."""
    here, there = measured.phasors[..., 0]
    if measured.is_open[..., 0].all(axis=1).any():
        return math.tau * line.frequency_hz * (ends[0].start_us - ends[1].start_us) / SAMPLE_RATE_HZ
    ohm = (line.z1 - 1j * sum(bank.ohm for bank in line.series_capacitors)) / abs(line.z1)
    return float(np.angle(np.vdot(there[:3] - ohm / 2 * there[3:], here[:3] - ohm / 2 * here[3:])))


def _aligned(local: Capture, remote: Capture, settings: Settings) -> Steady | None:
    measured = steady([local, remote], settings)
    if measured is not None:
        measured.phasors[1] *= cmath.rect(1, _clock_rad([local, remote], measured, settings.line))
    return measured


def passes_through(local: Capture, remote: Capture, fault_type: str, settings: Settings) -> bool:
    """Whether the fault's current leaves the line again, which puts the fault outside it."""
    measured = _aligned(local, remote, settings)
    if measured is None:
        return False
    changes = np.diff(measured.phasors)[..., 0]
    charging = 0.5j * settings.line.b1_siemens * abs(settings.line.z1) * changes[:, :3]
    amps = (changes[:, 3:] - charging)[:, faulted_phases(fault_type) != 0]
    return bool(np.abs(amps.sum(axis=0)).max() < PASSING * np.abs(amps).max())


def locate_double(
    local: Capture, remote: Capture, fault_type: str, settings: Settings, crowded: bool = False
) -> Belief | None:
    """Where the two ends' voltages meet. The load before the fault calibrates one end against the other."""
    line, measured = settings.line, _aligned(local, remote, settings)
    if measured is None:
        return None
    base, faulted = base_variant(settings, measured), faulted_phases(fault_type)
    changes = np.abs(np.diff(measured.phasors))
    variants = towers(base)
    loose = base.but(0.5 if crowded else 0.05, None, **UNTRANSPOSED, **from_other_circuits(measured))
    unsteady = base.sigma.noise + changes * np.array([1, 0]) * (1 + 1j)
    variants += [loose, loose.but(1, noise=unsteady)]
    variants += [loose.but(1, saturation=base.sigma.saturation + SATURATED * end[:, None]) for end in np.eye(2)]
    variants.append(with_long_arc(variants[1], local.grows))
    if line.series_capacitors:
        variants.append(with_varistor(variants[1], faulted))
    guesses: list[Guess] = []
    for section in sections(line, -SLACK, 1 + SLACK):
        model, start = partial(_from_both_ends, line, measured, fault_type, section), sum(section) / 2
        for variant in variants:
            guess, _ = fit(model, variant, section, start)
            guesses.append(guess)
            start = float(np.clip(guess.share, *section))
    return Belief.of(guesses)
