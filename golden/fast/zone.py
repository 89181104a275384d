"""Zone 1 in the time domain.

The line's R and L give the voltage at the reach point. A fault beyond that point can pull this voltage down to zero,
but only one before it makes it seem to reverse. So the element sums the product of the reach-point voltage now and a
cycle ago, and operates when the sum is clearly negative. The sum also smooths the travelling waves, which swing the
voltage both ways for about a travel time.
"""

from collections.abc import Sequence

from ..decimator import TICK_S, amps_scale, cycle_ticks, volts_scale
from ..formats import Design
from ..program import Equations, Parameter, Program, Term, largest, maximum
from ..settings import CHANNELS, Settings
from .direction import LOOPS
from .signals import PER_UNIT, means

REACH_SHARE = 0.96
"""Of zone 1's own reach."""
SUM_GAIN = 1 / 8
DRIFT_PU = 0.06


def _reach(settings: Settings, earth: bool) -> complex:
    """R, and L in ticks, up to the reach point: for a phase current, or for the residual current."""
    line = settings.line
    impedance = REACH_SHARE * settings.zones.zone1_percent / 100 * line.z1 / abs(line.z1) * (line.k0 if earth else 1)
    return complex(impedance.real, impedance.imag / (line.omega * TICK_S))


PARAMETERS = {
    "volts": Parameter("voltage, per unit, for a mean of 1", volts_scale),
    "amps": Parameter("current, per unit, for a mean of 1", amps_scale),
    "phase_r": Parameter("resistance to the reach point", lambda s: _reach(s, False).real),
    "phase_l": Parameter("inductance to the reach point", lambda s: _reach(s, False).imag),
    "earth_r": Parameter("resistance of the earth return", lambda s: _reach(s, True).real),
    "earth_l": Parameter("inductance of the earth return", lambda s: _reach(s, True).imag),
    "margin": Parameter(
        "least reversal, as a share of the voltage before", lambda s: 0.2 if s.inputs.voltage_sensor == "cvt" else 0.02
    ),
    "phase_ringing": Parameter(
        "allowance for waves between phases", lambda s: SUM_GAIN * (0.5 * s.line.travel_s / TICK_S + 2)
    ),
    "earth_ringing": Parameter(
        "allowance for waves to earth", lambda s: SUM_GAIN * (0.7 * s.line.travel_s / TICK_S + 3)
    ),
    "window": Parameter("ticks for which the cycle before is healthy", lambda s: cycle_ticks(s, 0.95), True),
}


def _at_reach(g: Equations, channels: Sequence[Term]) -> list[Term]:
    """The voltage of each of LOOPS at the reach point."""
    k = g.parameters
    volts, amps = channels[:3], channels[3:]
    residual = amps[0] + amps[1] + amps[2]
    phases = [v - i * k.phase_r - (i - g.previous(i)) * k.phase_l for v, i in zip(volts, amps, strict=True)]
    earth = residual * k.earth_r + (residual - g.previous(residual)) * k.earth_l
    return [phase - earth for phase in phases] + [phases[n] - phases[(n + 1) % 3] for n in range(3)]


def describe(g: Equations, design: Design) -> None:
    k = g.parameters
    active = g.input("increments.active")
    # The increments are a tick behind the decimator.
    now = _at_reach(g, [g.previous(sample) for sample in means(g, "decimator", k.volts, k.amps)])
    change = _at_reach(g, [g.input(f"increments.change_{name}", PER_UNIT) for name in CHANNELS])
    running = active & (g.count(active) < k.window)
    gain = running * SUM_GAIN

    reversed_loops = []
    for name, present, step in zip(LOOPS, now, change, strict=True):
        before = present - step
        weight = before * gain
        total, peak = g.state(), g.state()
        new_total = total.becomes(total * running + (present + before * k.margin) * weight)
        ringing = k.earth_ringing if name.endswith("g") else k.phase_ringing
        # The least peak keeps a loop with little voltage before the fault from deciding on errors.
        new_peak = peak.becomes(maximum(peak * running, before * before + 0.05))
        reversed_loops.append((new_total < new_peak * -ringing) & g.input(f"direction.{name}"))

    drift = maximum(g.input("increments.voltage_drift", PER_UNIT), g.input("increments.current_drift", PER_UNIT))
    steady = g.held(~active, drift < DRIFT_PU)
    jumped = g.input("increments.voltage_jumped") & g.input("increments.current_jumped")
    permitted = steady & jumped & g.input("direction.forward")
    g.output("pickup", g.lasted(g.previous(largest(reversed_loops)) & permitted, 1))


PROGRAM = Program("fast_zone", 0x160, PARAMETERS, describe, "increments", latency=41)
