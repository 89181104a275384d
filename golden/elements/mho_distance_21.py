"""21, the mho zones 1 and 2.

A zone opens only on a sudden change, which a swing or a slow rise of load never makes. If the system was calm until
then, the change in the phasors gives the direction and the loop. If not, the swing element does.
"""

import cmath
import math
from dataclasses import dataclass

from ..decimator import FULL_SCALE, amps_scale
from ..measuring.increments import Increments
from ..measuring.signals import charging
from ..phasors.loops import CHANGE_STEPS, Line, Measured, cycles
from ..phasors.phasor import Phasor, one_of
from ..phasors.sampler import CYCLE_SAMPLES, bend
from ..program import Equations, Flag, Term, any_of, duration, largest, level, maximum, minimum, select, switch
from ..settings import Settings
from ..supervision.channels import Monitor
from ..supervision.network import State
from . import quadrilateral_21, resistive_reach_21, steady_distance_21
from .directional_32 import Direction
from .phase_selection import Selection
from .power_swing_68 import InSwing, fault_in_swing
from .reach_21 import zone1_reach

OFFSET = 0.1
"""Of the line: how far a circle reaches behind once the direction is known, so that it holds a fault with
no voltage."""
CALM_DRIFT = 0.08
"""Per unit, in a cycle. With more, the memory turns away from the truth while a zone still needs it."""
POLARIZED_CYCLES = 3.0
"""For how long the memory's angle is good enough to polarize zone 1."""
POLARIZING_VOLTS = 0.6
"""Per unit: a memory with less is of an open pole, or of an earlier fault."""

CVT_TRANSIENT, WIDEBAND_TRANSIENT = 0.07, 0.01
"""Of the voltage's step: what the sensor's own transient leaves in a phasor."""
RINGING = 0.3
"""The same for the line's ringing, times the square of its length in radians: a long line rings close to the power
frequency."""
TRANSIENT_CYCLES = 1.3
"""Their time constant."""
SETTLED_CYCLES = 1.1
"""Until the window holds the fault alone."""
RETURN_TICKS = 4
RETURN_GAIN = 1.5
RETURN_DECAY = 0.85
"""When a fault outside is cleared the window holds some of each state. The impedance then strays by this many times
the voltage's movement over RETURN_TICKS, remembered with this decay a tick."""
RATIO_ERROR = 0.01
"""Of the drop: the estimator's own ripple."""
NOISE = 0.25
"""Of the least change of current: the converters' steps and noise."""
WILD_GAIN = 0.8
WILD_DECAY = 0.985
"""One wrong sample of a slow source bends the current far more sharply than a fault does. It moves the drop by this
many times that bend, for a cycle, in which this decay a tick loses under half."""
SATURATION = 0.7
"""An earth loop takes in the other phases' currents, times k0. A core that saturates bends its current sharply, and
moves that loop's drop by about this many times the bend."""
BEHIND_CYCLES = 1.5
"""After a fault behind, a saturated current transformer misleads for less than this in a row."""

PERMIT_CYCLES = 0.25
"""In zone 2 before the far end is told: longer than the direction takes to turn when a second circuit's
breaker opens."""
STANDING_CYCLES = 2.0
"""For an unbalanced fault that came with no sudden change: longer than any transient stays in the window."""
STANDING_BALANCED_CYCLES = 30.0
"""For a balanced one: no swing of 0.2 Hz or more rests for so long."""
LEAST_VOLTS = 0.04
"""Per unit: with less, the voltage gives no direction."""


def _least_current(settings: Settings) -> float:
    given = settings.zones.minimum_amps
    return (CHANGE_STEPS * settings.current_step_amps if given is None else given) / settings.line.base_amps


def _transient(settings: Settings) -> float:
    sensor = CVT_TRANSIENT if settings.inputs.voltage_sensor == "cvt" else WIDEBAND_TRANSIENT
    return max(sensor, RINGING * charging(settings) ** 2)


def _wild(settings: Settings) -> float:
    """A sample that goes from one full scale to the other, in an earth loop's phasor."""
    samples = settings.supervision.sample_rate_hz / settings.line.frequency_hz
    return 2 * FULL_SCALE * amps_scale(settings) * 2 / samples * abs(1 + settings.line.k0)


class Zones(Line):
    reach1 = level("zone 1's reach, as a share of the line", zone1_reach)
    reach2 = level("zone 2's reach", lambda s: s.zones.zone2_percent / 100)
    zone1_on = switch("0 for no zone 1", lambda s: zone1_reach(s) > 0)
    zone2_on = switch("0 for no zone 2", lambda s: s.zones.zone2_percent > 0)
    counts = duration("ticks in a zone before the one that picks up", lambda s: s.zones.counts - 1)
    zone2_ticks = duration("zone 2's delay", lambda s: cycles(s.zones.zone2_delay_s * s.line.frequency_hz))
    least_current = level("least current in a loop's phases", _least_current)
    transient = level("the voltage's transient, as a share of a step", _transient)
    wild = level("the most that one wrong sample adds to a loop's current", _wild)


@dataclass(frozen=True)
class Circles:
    """An entry for each of the six loops."""

    live: list[Flag]
    first: list[Flag]
    """It is within zone 1's circle."""
    second: list[Flag]
    quadrilateral: quadrilateral_21.Quadrilateral


@dataclass(frozen=True)
class Decided:
    zone1: Flag
    zone2_pickup: Flag
    zone2: Flag
    permits: Flag
    loops: list[Flag]
    """Those that the zones take for faulted."""
    by_rest: Flag
    """They come from the steady zone, and not from the change in the phasors."""
    encroached: Flag
    """Load is in zone 2."""


def within(voltage: Phasor, drop: Phasor, reach: Term, offset: Term) -> Flag:
    """The mho comparison."""
    return (drop * reach - voltage).dot(voltage + drop * offset) > 0


def _holds(chosen: list[Flag], each: list[Flag]) -> Flag:
    """The flag of the chosen loop."""
    return any_of(loop & one for loop, one in zip(chosen, each, strict=True))


def _circles(g: Equations, m: Measured) -> Circles:
    k = Zones(g)
    flows = [(i.size > k.least_current) & ~g.read(p) for i, p in zip(m.now.amps, Monitor.open, strict=True)]
    live = flows + [flows[n] & flows[(n + 1) % 3] for n in range(3)]
    loops, offset = list(zip(m.now.loop_volts, m.now.drops, live, strict=True)), k.supervised.gate(OFFSET)
    first, second = (
        [within(voltage, drop, reach, offset) & alive for voltage, drop, alive in loops]
        for reach in (k.reach1, k.reach2)
    )
    quadrilateral = quadrilateral_21.measure(g, m, offset)
    for loop, under in enumerate(quadrilateral.under(k.reach2)):
        second[loop] = second[loop] | (under & live[loop])
    return Circles(live, first, second, quadrilateral)


def _bends(g: Equations) -> list[Term]:
    """How far each current has lately been from a sine wave."""
    return [g.peak(bend(g, name, Zones(g).amps), WILD_DECAY) for name in ("ia", "ib", "ic")]


def _error(g: Equations, m: Measured, voltage: Phasor, old_voltage: Phasor, drop: Phasor, bends: list[Term]) -> Term:
    """The most that errors could make of the voltage at the reach point."""
    k, settled = Zones(g), cycles(SETTLED_CYCLES)
    step = g.peak((m.age < settled).gate((old_voltage - voltage).size), math.exp(-1 / cycles(TRANSIENT_CYCLES)))
    earlier = voltage
    for _ in range(RETURN_TICKS):
        earlier = Phasor(g.previous(earlier.real), g.previous(earlier.imag))
    moving = (voltage - earlier * cmath.exp(2j * math.pi * RETURN_TICKS / CYCLE_SAMPLES)).size
    returning = g.peak((m.age > settled + RETURN_TICKS).gate(moving), RETURN_DECAY)
    steady = drop.size * RATIO_ERROR + k.least_change * NOISE
    return step * k.transient + returning * RETURN_GAIN + steady + minimum(largest(bends) * WILD_GAIN, k.wild)


def _strays(bends: list[Term]) -> list[Term]:
    """What the other phases' saturation may add to each earth loop's drop."""
    return [maximum(bends[phase - 1], bends[phase - 2]) * SATURATION for phase in range(3)]


def _zone1(
    g: Equations, m: Measured, chosen: Selection, six: Circles, opened: Flag, swung: InSwing, bends: list[Term]
) -> Flag:
    k, live = Zones(g), _holds(chosen.loops, six.live)
    voltage, drop = one_of(chosen.loops, m.now.loop_volts), one_of(chosen.loops, m.now.drops)
    old_voltage = one_of(chosen.loops, m.before.loop_volts)
    old_drop = one_of(chosen.loops, m.before.loop_amps) * k.impedance
    beyond = drop * k.reach1 - voltage
    # While the memory is young, the reach point's old voltage polarizes: the circle widens toward a weak source.
    polarized = (g.count(m.remembering) < cycles(POLARIZED_CYCLES)) & (old_voltage.size > POLARIZING_VOLTS) & live
    stray = largest(loop.gate(stray) for loop, stray in zip(chosen.loops[:3], _strays(bends), strict=True))
    polarizing = old_voltage - old_drop * k.reach1
    widened = polarized & (beyond.dot(polarizing) > polarizing.size * stray)
    circle = _holds(chosen.loops, six.first) & (beyond.dot(drop) > drop.size * stray)
    error = _error(g, m, voltage, old_voltage, drop, bends)
    calm = opened & (circle | widened) & (beyond.size > error)
    supervised = calm | (swung.faulted & _holds(swung.loops, six.first))
    covered = resistive_reach_21.covers(g, chosen, voltage, drop, old_drop, k.reach1)
    covered = covered | six.quadrilateral.surely_under(k.reach1, error + stray, chosen.loops)
    resistive = opened & live & resistive_reach_21.converged(g, m, covered)
    inside = (select(k.supervised, supervised, any_of(six.first)) | resistive) & k.zone1_on
    return g.lasted(inside, select(g.read(Direction.behind) & k.supervised, g.ticks(cycles(BEHIND_CYCLES)), k.counts))


def _standing(g: Equations, m: Measured, s: State, six: Circles) -> Flag:
    """A fault that came with no sudden change, or before the relay was ready, must still be cleared."""
    ahead = (m.now.loop_volts[3].dot(m.now.drops[3]) > 0) & (m.v1.size > LEAST_VOLTS)
    balanced = s.near_centre & (s.steady > cycles(STANDING_BALANCED_CYCLES)) & ahead
    standing = select(s.unbalanced, s.fed_from_ahead, balanced) & any_of(six.second)
    return g.lasted(standing & ~g.read(Monitor.pole_open), cycles(STANDING_CYCLES))


def _zone2(
    g: Equations, m: Measured, chosen: Selection, s: State, six: Circles, opened: Flag, swung: InSwing
) -> tuple[Flag, Flag]:
    """Its pickup and its permission. It outlasts the memory, so it seals in on its loop while the fault
    stays the same."""
    k, second = Zones(g), six.second
    sealed = g.flag_state()
    calm = g.lasted(opened & _holds(chosen.loops, second), k.counts)
    picks_up = calm | (swung.faulted & _holds(swung.loops, second))
    loops = [g.held(picks_up, select(calm, own, early)) for own, early in zip(chosen.loops, swung.loops, strict=True)]
    stays = (s.unbalanced | ~g.held(picks_up, s.unbalanced)) & _holds(loops, second) & ~s.load
    stays = stays & (g.held(picks_up, calm) | (swung.resting & ~m.starts))
    pickup = select(k.supervised, sealed.becomes(picks_up | (sealed & stays)), g.lasted(any_of(second), k.counts))
    pickup = (pickup | _standing(g, m, s, six)) & k.zone2_on
    permits = g.lasted(picks_up & pickup, cycles(PERMIT_CYCLES)) & ~g.read(Direction.behind)
    return pickup, select(k.supervised, permits, pickup)


def zones(g: Equations, m: Measured, chosen: Selection, s: State, swing: Flag, trusted: Flag, outside: Flag) -> Decided:
    """Nothing opens unless the choice of loop is `trusted`. With a fault `outside`, only the steady zone 1 is."""
    k, six, trusted = Zones(g), _circles(g, m), trusted & ~s.load
    jumped = g.read(Increments.voltage_jumped) & g.read(Increments.current_jumped)
    slow = maximum(g.read(Increments.voltage_drift), g.read(Increments.current_drift)) < CALM_DRIFT
    # From three ticks ago, since the drift begins to follow a fault before the memory is frozen.
    was_calm = g.held(~m.remembering, g.previous(g.previous(g.previous(slow))) & ~swing)
    ahead = (g.latched(jumped, ~m.remembering) & chosen.forward) | chosen.stiff
    opened = was_calm & ahead & trusted
    swung = fault_in_swing(g, m, s, jumped)
    swung = swung._replace(faulted=swung.faulted & trusted)

    pickup, permits = _zone2(g, m, chosen, s, six, opened, swung)
    bends = _bends(g)
    zone1 = _zone1(g, m, chosen, six, opened, swung, bends) & ~(outside & k.supervised)
    # A swing that a fault outside has started can take any loop along the line, but not while the memory lasts.
    armed = m.current_changed & s.unbalanced & ~swing & k.supervised & k.zone1_on
    steady = steady_distance_21.loops_inside(g, m, k.reach1, armed, _strays(bends))
    by_change = [select(opened, calm, early) for calm, early in zip(chosen.loops, swung.loops, strict=True)]
    return Decided(
        zone1 | any_of(steady),
        pickup,
        g.lasted(pickup, k.zone2_ticks),
        permits,
        [select(any_of(steady), own, other) for own, other in zip(steady, by_change, strict=True)],
        any_of(steady),
        g.stretched(s.load & any_of(six.second) & ~swing, cycles(1)),
    )
