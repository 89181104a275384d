"""Location from one end's phasors. docs/location.md gives the equations."""

import cmath
import math
from functools import partial

import numpy as np

from ....golden.settings import Settings
from ....golden.settings.line import Line
from .belief import Belief, Floats, Guess
from .captures import Capture
from .causes import DEGREE, Causes, each, towers, with_long_arc, with_varistor
from .fit import fit
from .line_model import COMMON, LineModel, sections
from .loops import (
    SLACK,
    TO_SEQUENCES,
    base_variant,
    faulted_phases,
    from_other_circuits,
    loop_weights,
    reactive_volts,
    true_phasors,
)
from .steady import Steady, steady

FAR_SOURCES = (0.15, 0.7, 4)
"""Impedances behind the far bus, over the line's, that are taken to be equally likely."""
SOURCE_ANGLE_RAD = math.radians(84)
SOURCE_DOUBT = 0.5 + 3 * DEGREE
"""X/R from 5 to over 30, within two standard deviations."""
UNKNOWN_INFEED = 6 * DEGREE
"""Between this end's share of the fault's current and the whole, where no model of the far end holds."""
UNBALANCED, STRAY = 0.04, 0.2
"""Twice the negative sequence that grid codes allow, and twice what a line's asymmetry turns into the other mode."""
ALREADY = 0.2
"""A phase that had this share of its change when the fault began was faulted before it."""
ELSEWHERE = 0.8
"""The chance that such a phase is faulted at another place. The other is then this fault's only one."""


def _is_alone(measured: Steady, fault_type: str) -> bool:
    """Whether the phasors were balanced, and have changed in the aerial mode of this type of fault alone."""
    volts, amps = measured.phasors[0, :3], measured.phasors[0, 3:]
    _, positive, negative = np.abs(TO_SEQUENCES @ volts[:, 0])
    if measured.is_open[..., 0].any() or negative > UNBALANCED * positive:
        return False
    if len(fault_type) > 2:
        return True
    aerial = loop_weights(fault_type) - loop_weights(fault_type) @ COMMON
    changes = np.column_stack([np.diff(volts), np.diff(amps)])
    changes -= COMMON @ changes
    stray = changes - np.outer(aerial, aerial @ changes) / (aerial @ aerial)
    return bool(np.linalg.norm(stray) < STRAY * np.linalg.norm(changes))


def _from_one_end(
    line: Line,
    measured: Steady,
    fault_type: str,
    knows_infeed: bool,
    source: complex,
    section: tuple[float, float],
    share: Floats,
    causes: Causes,
) -> Floats:
    model, loop = LineModel(line, measured.pace, causes), loop_weights(fault_type)
    volts, amps = model.carry(0, true_phasors(measured, causes)[:, 0], share, section, np.zeros(1, np.complex128))
    fault_amps = (amps[..., 1] - amps[..., 0]) @ loop
    if knows_infeed:
        # In the aerial modes the far side is an impedance, whatever feeds this end, and whatever the earth's part.
        aerial = loop - loop @ COMMON
        beyond = model.beyond(share, section, source * np.exp(causes.far_source))
        changes = [(part[..., 1] - part[..., 0]) @ aerial for part in (volts, amps)]
        fault_amps = (changes[1] - beyond * changes[0]) * (loop @ loop.conj()) / (aerial @ aerial.conj())
    # A second circuit between the same buses carries what this one would, without the fault's own current.
    second = amps[..., 1] - ((1 - share) * fault_amps)[:, None] * loop.conj() / (loop @ loop.conj())
    induced = share[:, None] * (model.coupling @ second[..., None])[..., 0]
    induced += share[:, None] * (causes.induced + causes.induced_earth[:, :1])
    return reactive_volts((volts[..., 1] - induced) @ loop, fault_amps, causes)[:, None]


def _loops(capture: Capture, measured: Steady, fault_type: str, crowded: bool) -> dict[str, float]:
    """The types that the fault may have, and their chances. One end may name a phase that is not this fault's."""
    phases = [phase for phase in range(3) if "ABC"[phase] in fault_type]
    closed = [phase for phase in phases if not measured.is_open[0, phase, 1]]
    if len(phases) != 2 or not closed:
        return {fault_type: 1}
    if len(closed) == 1:
        return {"ABC"[closed[0]] + "G": 1}
    onset, last = (capture.at(np.array([time]))[0, 3:] for time in (capture.onset_us, capture.settled_us()[-1]))
    early, whole = (np.abs(amps - capture.before[3:])[phases] for amps in (onset, last))
    if not crowded or (early < ALREADY * whole).all():
        return {fault_type: 1}
    newer = phases[int(np.argmin(early * whole[::-1]))]
    return {"ABC"[newer] + "G": ELSEWHERE, fault_type: 1 - ELSEWHERE}


def _guesses(
    settings: Settings, measured: Steady, fault_type: str, chance: float, crowded: bool, grows: bool
) -> list[Guess]:
    line, base = settings.line, base_variant(settings, measured).but(chance)
    knows_infeed = not crowded and _is_alone(measured, fault_type)
    if knows_infeed:
        variants = towers(base.but(1, far_source=each(SOURCE_DOUBT)))
    else:
        variants = towers(base.but(1, fault_angle=each(UNKNOWN_INFEED)))
        variants[-1] = variants[-1].but(
            1, None, **({} if measured.is_open[..., 0].any() else from_other_circuits(measured))
        )
    variants.append(with_long_arc(variants[1], grows))
    reach = max(settings.zones.zone2_percent / 100, 1) + 2 * SLACK
    guesses = []
    for section in sections(line, -2 * SLACK, reach):
        behind_a_bank = [with_varistor(variants[1], faulted_phases(fault_type))] * (section[0] >= 0)
        for variant in variants + behind_a_bank:
            for ratio in FAR_SOURCES if knows_infeed else FAR_SOURCES[:1]:
                source = cmath.rect(ratio, SOURCE_ANGLE_RAD)
                model = partial(_from_one_end, line, measured, fault_type, knows_infeed, source, section)
                guesses.append(fit(model, variant, section, max(section[0], 0))[0])
    return guesses


def locate_single(capture: Capture, fault_type: str, settings: Settings, crowded: bool = False) -> Belief | None:
    """Where the loop's voltage is in phase with the fault's current, of which the far end's share must be guessed.

    `crowded` says that the change in the phasors is not this fault's alone.
    """
    measured = steady([capture], settings)
    if measured is None:
        return None
    guesses = [
        guess
        for loop, chance in _loops(capture, measured, fault_type, crowded).items()
        for guess in _guesses(settings, measured, loop, chance, crowded, capture.grows)
    ]
    if not any(guess.section[0] < guess.share < guess.section[1] for guess in guesses):
        return None
    return Belief.of(guesses)
