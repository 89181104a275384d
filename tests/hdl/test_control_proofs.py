"""By induction, for any flags and any settings: what the trip logic promises a breaker.

Each promise keeps its own account from the outputs, and gives its claims and the lemmas that tie it to the state.
"""

import inspect
import types

import pytest
from amaranth import Assert, Assume, Cat, Fragment, Module, Mux, ResetSignal, Signal
from amaranth.lib.wiring import In

from linerelay.golden.bay.control import SAMPLES_PER_MS, Phase
from linerelay.golden.formats import CLOCKS_PER_SAMPLE
from linerelay.golden.outputs import Breaker
from linerelay.golden.ports import COMMANDS
from linerelay.hdl import control
from linerelay.hdl.trip import TripLogic
from tests.hdl.hollow_core import earlier, ports, signals
from tests.hdl.hollow_core import planted as overridden
from tests.proof import prove, refute
from tests.rack import unbuilt

pytestmark = pytest.mark.extended


def shown(logic, *names):
    return Cat(logic.commands[COMMANDS.index(name)] for name in names)


def trips(logic):
    return shown(logic, "trip_a", "trip_b", "trip_c")


def at_last_sample(m, logic, value):
    held = Signal(len(value))
    with m.If(logic.strobe):
        m.d.sync += held.eq(value)
    return held


def never_closes_and_trips(m, logic, state):
    against = Cat(logic.trip, trips(logic), shown(logic, "retrip_a", "retrip_b", "retrip_c"))
    return [~(shown(logic, "close") & against.any())], []


def never_closes_in_lockout(m, logic, state):
    """Lockout holds three poles tripped until a reset. Even then, nothing closes until a new trip is reclosed."""
    locked, barred = shown(logic, "lockout"), Signal()
    m.d.comb += barred.eq(locked | earlier(m, barred) & ~trips(logic).any())
    claims = [
        ~(barred & shown(logic, "close")),
        ~locked | trips(logic).all(),
        locked | ~earlier(m, locked) | at_last_sample(m, logic, logic.reset_trip),
    ]
    return claims, [~barred | logic.control.phase.matches(Phase.LOCKOUT, Phase.CLOSED)]


def never_leaves_one_pole_open(m, logic, state):
    """Poles are open from their trip to a reset, or to the end of a close which the contacts, if wired, confirm.

    Two are never open alone, and one for at most `pole_open_ms`.
    """
    opened, closes = Signal(3), shown(logic, "close")
    confirmed = at_last_sample(m, logic, ~logic.among(Breaker.open).any())
    was_reset = at_last_sample(m, logic, logic.reset_trip)
    ended = (
        earlier(m, closes) & ~closes & confirmed | earlier(m, logic.trip) & was_reset & ~logic.entry.payload.dead_time
    )
    m.d.comb += opened.eq(Mux(ended & ~logic.trip, 0, earlier(m, opened) | trips(logic)))
    alone, samples, open_ms = opened.matches(1, 2, 4), Signal(range(SAMPLES_PER_MS)), Signal(17)
    with m.If(logic.strobe):
        whole = samples == logic._samples_per_ms - 1
        m.d.sync += [samples.eq(Mux(whole, 0, samples + 1)), open_ms.eq(Mux(alone, open_ms + whole, 0))]
    claims = [opened.matches(0, 1, 2, 4, 7), ~alone | (open_ms <= logic.settings.pole_open_ms)]
    lemmas = [opened == logic.control.poles, samples == state["samples"], ~alone | (open_ms == logic.control.lone_ms)]
    return claims, lemmas


def holds(promise, planted=None):
    """As in the core: samples keep their spacing, flags change with them, and the settings only in a reset.

    A planted fault must break a claim within a few samples of power-up, so its millisecond is short.
    """
    m, logic = Module(), TripLogic(2 if planted else SAMPLES_PER_MS)
    unbuilt(logic.control)
    logic.control = state = (planted or control).Control()
    # The elements may name any poles, whatever the rules are.
    named = Signal(3)

    def any_poles(m, logic):
        m.d.comb += state.sensed.named.eq(named)

    overridden(logic, any_poles)
    m.submodules.logic = fragment = Fragment.get(logic, None)
    quiet, words, given = Signal(range(CLOCKS_PER_SAMPLE)), logic.settings.as_value(), logic.flags.as_value()
    m.d.sync += quiet.eq(Mux(logic.strobe, 0, quiet + (quiet < CLOCKS_PER_SAMPLE - 1)))
    given, running = Cat(given, logic.reset_trip), earlier(m, ~ResetSignal())
    m.d.comb += [
        Assume(~logic.strobe | (quiet == CLOCKS_PER_SAMPLE - 1)),
        Assume((quiet == 0) | (given == earlier(m, given))),
        Assume(~running | (words == earlier(m, words))),
    ]
    phase = state.phase
    claims, lemmas = promise(m, logic, signals(fragment))
    lemmas += [
        phase < len(Phase),
        (phase == Phase.CLOSED) == (state.poles == 0),
        trips(logic) == Mux(phase.matches(Phase.TRIPPING, Phase.LOCKOUT), state.poles, 0),
        logic.trip == trips(logic).any(),
        shown(logic, "close", "lockout") == Cat(phase == Phase.CLOSING, phase == Phase.LOCKOUT),
        logic.entry.payload.dead_time == phase.matches(Phase.DEAD, Phase.CHECKING),
        logic.settings.shots.any() | phase.matches(Phase.CLOSED, Phase.TRIPPING),
    ]
    m.d.comb += [Assert(condition) for condition in claims + lemmas * (not planted)]
    if not planted:
        return prove(m, [*ports(logic, In), named], depth=12)
    m.d.comb += Assume(~ResetSignal() & (logic.strobe == (quiet == CLOCKS_PER_SAMPLE - 1)))
    return not refute(m, [*ports(logic, In), named], 7 * CLOCKS_PER_SAMPLE)


@pytest.mark.parametrize("promise", [never_closes_and_trips, never_closes_in_lockout, never_leaves_one_pole_open])
def test_the_promise_holds(promise):
    assert holds(promise)


@pytest.mark.parametrize(
    ("promise", "sound", "faulty"),
    [
        (never_closes_and_trips, "(Phase.TRIPPING, Phase.LOCKOUT), poles", "(1, 4, 5), poles"),
        (never_closes_in_lockout, "~sensed.tripping, Phase.CLOSED)", "~sensed.tripping, Phase.CHECKING)"),
        (never_closes_in_lockout, "go((sensed.reset & ~sensed.tripping,", "go((~sensed.tripping,"),
        (never_leaves_one_pole_open, "overdue | self.failed", "self.failed"),
        (never_leaves_one_pole_open, "go((expired, Phase.LOCKOUT))", "go((expired, Phase.CLOSED))"),
    ],
    ids=["trip stays on", "reset closes", "lockout ends by itself", "no time limit", "failed close ignored"],
)
def test_a_planted_fault_breaks_a_claim(promise, sound, faulty):
    source = inspect.getsource(control)
    assert source.count(sound) == 1
    planted = types.ModuleType("planted")
    planted.__package__ = control.__package__
    exec(source.replace(sound, faulty), vars(planted))
    # So that a close is a few samples from power-up.
    planted.LEAST_TRIP_MS = planted.DROPOUT_MS = 0
    assert not holds(promise, planted)
