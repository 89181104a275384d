"""The stage of the one-ended phasor elements, and what it hands to the phasor log."""

from ..elements import mho_distance_21, power_swing_68, switch_onto_fault
from ..elements.directional_32 import Direction
from ..elements.phase_selection import select_loop
from ..elements.quadrilateral_21 import Sides
from ..elements.resistive_reach_21 import Resistive
from ..formats import Design
from ..measuring.signals import phases_of
from ..phasors.loops import Measured, cycles, measure
from ..phasors.rows import Rows
from ..phasors.sampler import sample_format
from ..program import Equations, Program, all_of, any_of, select
from ..supervision import loss_of_potential_60, network
from .declared import Protection
from .selection import name_fault
from .unit import Unit

READY_CYCLES = 2.125
"""From the start: one cycle to fill the window and one to fill the memory, and the filters' delay."""
LOGGED_CYCLES = 4
LOGGED_AFTER_TRIP_CYCLES = 3
"""From a differential's operation. Its fault may have begun late in another disturbance, or too softly to be one."""


def _log(g: Equations, m: Measured) -> None:
    """The phasors from before a disturbance, and then those of every second tick."""
    tripped = g.count(g.read(Unit.inside))
    running = ((m.age > 0) & (m.age < cycles(LOGGED_CYCLES))) | (
        (tripped > 0) & (tripped < cycles(LOGGED_AFTER_TRIP_CYCLES))
    )
    first = ((m.age > 0) & (m.age < 2)) | (running & ~g.previous(running))
    odd = g.flag_state()
    g.write(Protection.logs, odd.becomes(first | ~odd) & running)
    g.write(Protection.log_before, first)
    for signal, word, memory in zip(Protection.log, m.words, m.remembered_words, strict=True):
        g.write(signal, select(first, memory, word))


def describe(g: Equations, design: Design) -> None:
    out, ready = Protection, g.lasted(g.always, cycles(READY_CYCLES))
    m = measure(g, g.read(Direction.young), g.read(Unit.inside))
    state, chosen, poles = network.state_of(g, m), select_loop(g, m), switch_onto_fault.poles(g, m)
    fuse_failed = loss_of_potential_60.fuse_failed(g, m)
    swing, slip = power_swing_68.swinging(g, m, state, ready, fuse_failed)
    trusted = (chosen.consistent | any_of(poles.dead)) & ~poles.just_closed
    zones = mho_distance_21.zones(g, m, chosen, state, swing, trusted, g.read(Unit.outside))
    closed_onto = switch_onto_fault.operates(g, m, poles.armed)

    for signal, flag in (
        (out.ready, ready),
        (out.fuse_failed, fuse_failed),
        (out.line_dead, all_of(poles.dead)),
        (out.closing, poles.just_closed),
        (out.swing, swing),
        (out.pole_slip, slip),
        (out.load, zones.encroached),
        (out.zone1, zones.zone1),
        (out.zone2_pickup, zones.zone2_pickup),
        (out.zone2, zones.zone2),
        (out.permits, zones.permits),
        (out.switch_onto_fault, closed_onto),
    ):
        g.write(signal, flag)
    for signal, by_both, alone in zip(out.phases, Unit.faulted, phases_of(zones.loops), strict=True):
        g.write(signal, select(g.read(Unit.inside), g.read(by_both), alone))
    g.write(out.fault_type, name_fault(g, m, chosen, zones, closed_onto))
    _log(g, m)


ELEMENTS = [network.Network, switch_onto_fault.SwitchOntoFault, mho_distance_21.Zones, Resistive, Sides]
PROGRAM = Program(Protection, ELEMENTS, describe, Rows.stage, latency=400, history=sample_format)
