"""What really happens in a scenario, to judge a relay by."""

from dataclasses import dataclass

from .circuit import STEPS_PER_S
from .events import Fault
from .network import Network
from .sources import Sources
from .system import System
from .timeline import Timeline


@dataclass(frozen=True)
class Truth:
    """The fault described is the first on the protected line, or else the first anywhere. Times are from 0 s."""

    event_s: float | None = None  # the first event later than 0 s, of any kind
    internal: bool = False  # whether a fault is on the protected line
    fault_s: float | None = None  # for a fault on a dead line, when a breaker closes onto it
    fault_type: str | None = None
    place: str | None = None
    distance_km: float | None = None  # along the faulted circuit
    resistance_ohm: float | None = None
    arrival_s: tuple[float, float] | None = None  # its first wave at each end; None if it has always been there


def _paths_km(scenario: System, fault: Fault) -> tuple[float, float]:
    km, length_km = scenario.distance_km(fault), scenario.line.length_km
    if fault.place.startswith("local"):
        return km, km + length_km
    return (km + length_km, km) if fault.place.startswith("remote") else (km, length_km - km)


def _live_from(network: Network, timeline: Timeline, step: int) -> int | None:
    """The first step, from this one, at which a pole of the protected line is closed."""
    near, far = network.breakers["line", 0]
    poles, closed = {*near, *far}, {*near, *far}
    for switching in timeline.switchings():
        if switching.step > step and closed:
            break
        moved = poles.intersection(switching.switches)
        closed = closed | moved if switching.closes else closed - moved
        if closed:
            step = max(step, switching.step)
    return step if closed else None


def truth(scenario: System) -> Truth:
    network = Network(scenario)
    timeline = Timeline(network, Sources(network))
    event_s = min((step / STEPS_PER_S for step in timeline.steps if step), default=None)
    faults = [(e, step) for e, step in zip(scenario.events, timeline.steps, strict=True) if isinstance(e, Fault)]
    if not faults:
        return Truth(event_s)
    fault, step = min(faults, key=lambda pair: (pair[0].place != "line", pair[1]))
    internal = fault.place == "line"
    live = _live_from(network, timeline, step) if internal else step
    local_s, remote_s = (step / STEPS_PER_S + km / network.line.wave_speed_km_s for km in _paths_km(scenario, fault))
    return Truth(
        event_s=event_s,
        internal=internal,
        fault_s=(step if live is None else live) / STEPS_PER_S,
        fault_type=fault.type,
        place=fault.place,
        distance_km=scenario.distance_km(fault),
        resistance_ohm=fault.resistance_ohm,
        arrival_s=(local_s, remote_s) if step and live == step else None,
    )
