"""The causes of error in a location by impedance, and how large each is taken to be."""

from typing import NamedTuple

import numpy as np

from .captures import Phasors

DEGREE = 1j * np.pi / 180


def each(sigma: complex, *shape: int) -> Phasors:
    return np.full(shape, sigma, np.complex128)


class Causes(NamedTuple):
    """Every way in which the line and its sensors may differ from the settings.

    The defaults are standard deviations: of a cause's real part, and of its imaginary part, which for a relative error
    is an angle. The same tuple also holds the causes' means, and a batch of their values. Axes are, as far as a cause
    has them: the end, the phase, and the state (before the fault, and during it).
    """

    voltage_ratio: Phasors = each(0.006 + 0.3 * DEGREE, 2, 3, 1)
    """A class 1 transformer keeps within 1% and 40 minutes of arc."""
    current_ratio: Phasors = each(0.017 + 0.4 * DEGREE, 2, 3, 1)
    """A class 10P core keeps within 3% at its rated current."""
    saturation: Phasors = each(0.003 + 0.2 * DEGREE, 2, 3)
    """What the fault's current adds to that."""
    noise: Phasors = each(0, 2, 6, 2)
    """Per unit, in each of the six channels. It is measured, from how the phasors scatter."""
    clock: Phasors = each(20 * DEGREE)
    """The angle between the two ends. It is left to the phasors, so the clocks need not agree."""
    drift: Phasors = each(0.1 * DEGREE)
    """How that angle moves during the fault, since each core tracks the frequency for itself."""
    z1: Phasors = each(0.015 + 0.5 * DEGREE)
    z0: Phasors = each(0.06 + 2 * DEGREE)
    """The earth's resistivity is seldom known."""
    b1: Phasors = each(0.05)
    b0: Phasors = each(0.1)
    mutual_x: Phasors = each(0.005, 3)
    """Of Z1, between the two phases other than each. Even a transposed line is not so up to the fault."""
    self_x: Phasors = each(0.002, 3)
    mutual_b: Phasors = each(0.005, 3)
    self_b: Phasors = each(0.005, 3)
    second_circuit: Phasors = each(0)
    """Its mutual impedance in zero sequence, as a share of Z0 - Z1."""
    second_aerial: Phasors = each(0, 3, 3)
    """What differs from that between each of its phases and each of ours, as a share of Z1."""
    induced: Phasors = each(0, 3)
    """Per unit: the voltage that the fault's currents in other circuits induce along the whole line."""
    induced_earth: Phasors = each(0, 2)
    """The same in zero sequence, on each side of the fault. A fault on a second circuit makes the two differ."""
    reactor: Phasors = each(0.15, 2, 1)
    """The share of the line's charging that a shunt reactor takes, inside each end's current transformers."""
    neutral_reactor: Phasors = each(0.05, 2, 1)
    """What it takes less or more in zero sequence."""
    capacitor: Phasors = each(0.02)
    varistor: Phasors = each(0, 3)
    """The share of a series capacitor's impedance that its varistor takes away during the fault."""
    fault_angle: Phasors = each(1.0 * DEGREE)
    """Between the fault's voltage and its current. Arcs and tower footings are not quite resistive."""
    far_source: Phasors = each(0)
    """The relative error of the impedance behind the far bus, which one end must guess."""


NONE = Causes(*(np.zeros_like(sigma) for sigma in Causes()))


class Variant(NamedTuple):
    """One account of what the settings do not say, and its chance before the phasors are seen."""

    chance: float
    sigma: Causes
    mean: Causes = NONE

    def but(self, chance: float, mean: dict[str, Phasors] | None = None, **sigma: Phasors) -> "Variant":
        """The same with these causes in place of its own, and this share of its chance."""
        return Variant(self.chance * chance, self.sigma._replace(**sigma), self.mean._replace(**(mean or {})))


UNTRANSPOSED = {"mutual_x": each(0.06, 3), "self_x": each(0.01, 3), "mutual_b": each(0.05, 3), "self_b": each(0.03, 3)}
"""In a flat line the outer phases are twice as far apart as the others, which is 0.05 ohm/km in 0.33."""


def towers(base: Variant) -> list[Variant]:
    """A transposed line, one that is not, and one with a second circuit on its towers."""
    twin = {"second_circuit": each(0.15 + 0.05j), "second_aerial": each(0.04, 3, 3)}
    return [
        base.but(0.4),
        base.but(0.35, None, **UNTRANSPOSED),
        base.but(0.25, {"second_circuit": each(0.75)}, **UNTRANSPOSED, **twin),
    ]


def with_long_arc(base: Variant, grows: bool) -> Variant:
    """A long arc, or a path through a tree or an earth wire, is inductive. One real fault's voltage led by 16 degrees.

    A flashover to a tower draws a steady current, so a fault that grows is most likely of this other kind.
    """
    return base.but(4 if grows else 0.2, {"fault_angle": each(-6 * DEGREE)}, fault_angle=each(9 * DEGREE))


def with_varistor(base: Variant, faulted: Phasors) -> Variant:
    """A varistor that conducts leaves the bank part of its reactance, and adds up to a third of it as resistance."""
    return base.but(1, {"varistor": (0.5 - 0.25j) * faulted}, varistor=(0.3 + 0.1j) * faulted)
