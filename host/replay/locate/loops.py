"""What the two methods by impedance share: the faulted loop, and the phasors as the causes of error move them."""

import math

import numpy as np

from ....golden.phasors.phasor import TURN
from ....golden.settings import Settings
from ....golden.settings.line import Line
from .belief import Floats
from .captures import Capture, Phasors
from .causes import NONE, Causes, Variant, each
from .steady import Steady

FROM_SEQUENCES = np.array([[1, 1, 1], [1, TURN**2, TURN], [1, TURN, TURN**2]])
TO_SEQUENCES = np.linalg.inv(FROM_SEQUENCES)

SLACK = 0.05
"""A result this far outside the line, as a share of it, is still taken for its end."""
FAULTED = 0.5
"""Of the greatest change in current. A healthy phase has less, unless only an earthed transformer feeds the fault."""
OPENED = 0.1
"""Of the load before: a pole with less has been opened, and its change is no fault's."""
USUAL_REACTOR = 0.3
"""Two such reactors take 60% of a long line's charging."""
NEEDS_REACTORS_RAD = math.radians(20)
"""Open at one end, a line of this electrical length rises by 6%."""
RATED_REACTOR = 0.02
AERIAL_COUPLING, EARTH_COUPLING = 0.05, 0.4
"""Of Z1: how strongly a circuit nearby is coupled to one phase more than to the others, and to all three."""


def faulted_phases(fault_type: str) -> Phasors:
    return np.array([phase in fault_type for phase in "ABC"], np.complex128)


def likeliest_type(capture: Capture) -> str | None:
    """For a fault that tripped, but that the core did not name: the phases whose currents changed most."""
    rows = capture.settled()
    if not len(rows):
        return None
    amps, before = rows.mean(axis=0)[3:], capture.before[3:]
    rises = np.abs(amps - before) * (np.abs(amps) > OPENED * np.abs(before))
    phases = "".join(phase for phase, rise in zip("ABC", rises, strict=True) if rise > FAULTED * rises.max())
    return {"": None, "AC": "CA"}.get(phases, phases + "G" * (len(phases) == 1))


def loop_weights(fault_type: str) -> Phasors:
    """The weights of the three phases in the faulted loop."""
    if fault_type == "ABC":
        return np.asarray(TO_SEQUENCES[1])
    first, *second = (np.eye(3, dtype=np.complex128)["ABC".index(phase)] for phase in fault_type.removesuffix("G"))
    return first - second[0] if second else first


def reactive_volts(volts: Phasors, amps: Phasors, causes: Causes) -> Floats:
    """The part of the fault's voltage that is not in phase with its current. A resistance has none."""
    return (volts * np.exp(causes.fault_angle - 1j * np.angle(amps))).imag


def true_phasors(measured: Steady, causes: Causes) -> Phasors:
    ends = len(measured.phasors)
    current_errors = causes.current_ratio + causes.saturation[..., None] * np.array([0, 1])
    ratios = 1 + np.concatenate([causes.voltage_ratio.repeat(2, axis=-1), current_errors], axis=2)
    return (measured.phasors + causes.noise) * ratios[:, :ends]


def _reactors(line: Line) -> tuple[Phasors, Phasors]:
    """The share of the line's charging that each end's reactor takes, and its standard deviation."""
    if line.shunt_reactors_mvar is None:
        is_long = math.sqrt(line.z1.imag * line.b1_siemens) > NEEDS_REACTORS_RAD
        return each(USUAL_REACTOR * is_long, 2, 1), Causes().reactor
    shares = np.array(line.shunt_reactors_mvar, np.complex128)[:, None] / (line.voltage_kv**2 * line.b1_siemens)
    return shares, RATED_REACTOR * shares


def base_variant(settings: Settings, measured: Steady) -> Variant:
    noise = measured.noise.astype(np.complex128)
    if settings.inputs.voltage_side == "bus":
        # Behind an open pole, the bus's voltage says nothing of the line's.
        noise[:, :3] += measured.is_open
    reactors, doubt = _reactors(settings.line)
    mean = NONE._replace(noise=np.zeros_like(noise), reactor=reactors)
    return Variant(1, Causes(noise=noise * (1 + 1j), reactor=doubt), mean)


def from_other_circuits(measured: Steady) -> dict[str, Phasors]:
    """A circuit nearby whose fault current is unknown, but moves the phasors about as much as they have moved."""
    size = np.abs(np.diff(measured.phasors)).max() * (1 + 1j)
    return {"induced": each(AERIAL_COUPLING * size, 3), "induced_earth": each(EARTH_COUPLING * size, 2)}
