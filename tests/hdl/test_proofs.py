"""Proofs by induction on the core's gateware. Each must also fail when a fault is planted against it.

A promise about the core gives its claims, and the lemmas that the induction needs. A planted fault must break a claim.
"""

from typing import get_args

import pytest
from amaranth import Assert, Assume, Cat, Fragment, Module, Mux, ResetSignal, Signal
from amaranth.lib.wiring import In

from linerelay.golden.bay.control import Phase
from linerelay.golden.formats import CLOCKS_PER_SAMPLE
from linerelay.golden.outputs import Far
from linerelay.golden.ports import LOG_DEPTHS
from linerelay.golden.registers import BEGIN, START
from linerelay.golden.settings.protection import Element
from linerelay.golden.trip import BACKUP, BESIDE_THE_SCHEME, CONDITIONS, FLAGS, PAGE, REPORTED, RULES
from linerelay.golden.trip_logic import PIECES
from linerelay.hdl import trip as hdl_trip
from linerelay.hdl.log import Log
from linerelay.hdl.waves.timer import EchoTimer
from tests.hdl.hollow_core import HollowCore, earlier, planted, ports, signals
from tests.proof import prove, refute

pytestmark = pytest.mark.extended

NUMBER = [piece.field.name for piece in PIECES if piece.part == "element"]
SHORT_IMAGE = 6
STOPPING_CLOCKS = 3
"""From the fall of the bank's `valid` until the result is all zero, at most."""

# What the relay promises, written apart from the table that the gateware is made from.
FAST_DIFFERENTIALS = ("wave_differential", "current_differential")
DIFFERENTIALS = (*FAST_DIFFERENTIALS, "backup_differential", "earth_differential", "negative_differential")
PHASOR_ZONES = ("zone1", "zone2", "switch_onto_fault", "permissive")
TWO_ENDED = (*DIFFERENTIALS, "permissive", "hybrid", "wave_double")
ONE_ENDED = ("fast_zone1", "zone1", "zone2", "switch_onto_fault", "wave_single", "user")
ONLY_WITH = {"link_healthy": TWO_ENDED, "ready": (*PHASOR_ZONES, "hybrid", "user")}
NEVER_WITH = {
    "fuse_failure": ("wave_differential", "fast_zone1", *PHASOR_ZONES),
    "stuck_channel": ("wave_differential", "fast_zone1", *PHASOR_ZONES),
    "swing_block": ("fast_zone1",),
    "pole_open": ("fast_zone1",),
    "clipped_channel": ("fast_zone1",),
    "standing_differential": FAST_DIFFERENTIALS,
    "bad_samples": (*TWO_ENDED, *ONE_ENDED),
}
NEVER_WITH_AT_EITHER_END = {
    "behind": ("permissive",),
    "current_failed": (*DIFFERENTIALS, "permissive"),
    "voltage_failed": ("wave_differential", "permissive"),
    "clipped": ("wave_differential",),
}


def needs_settings(m, hollow):
    """The result is all zero, unless the last writes were a whole image with the right sum."""
    core, bank = hollow.core, hollow.bank
    given = core.write.payload
    writes, address, word = (earlier(m, value) for value in (core.write.valid, given.address, given.data))
    total, count, whole = Signal(32), Signal(range(hollow.words + 1)), Signal()
    with m.If(writes):
        m.d.sync += whole.eq((address == START) & (count == hollow.words) & (word == total))
        with m.If(address.matches(BEGIN, START)):
            m.d.sync += [total.eq(0), count.eq(0)]
        with m.Else():
            m.d.sync += [total.eq(total + (address + word)), count.eq(count + (count < hollow.words))]
    settings = hollow.logic.settings.as_value()
    claims = [
        (core.result.payload.as_value() == 0) | earlier(m, whole, STOPPING_CLOCKS).any(),
        ~(whole & earlier(m, whole)) | (settings == earlier(m, settings)),
    ]
    return claims, [core.bank.valid == whole, bank["total"] == total, bank["missing"] + count == hollow.words]


def obeys_blocks(m, hollow):
    """With no reclosing under way, a trip begins on a strobe, and names an element that was then enabled and had
    nothing against it."""
    logic, trip = hollow.logic, hollow.core.result.payload.trip

    def any_of(names):
        return Cat(map(hollow.flag, names)).any()

    # A write can change the page a clock before it stops the core.
    page = hollow.core.bank.trip
    free, enabled = [], page.elements | earlier(m, page.elements)
    for bit, element in enumerate(RULES):
        against = [~any_of(CONDITIONS[name]) for name, elements in ONLY_WITH.items() if element in elements]
        against += [any_of(CONDITIONS[name]) for name, elements in NEVER_WITH.items() if element in elements]
        for name, elements in NEVER_WITH_AT_EITHER_END.items():
            far = getattr(Far, name)
            against += [any_of(REPORTED[far]), logic.flags[FLAGS.index(far)]] * (element in elements)
        free.append(logic.strobe & enabled[bit] & ~Cat(against).any())
    named = Cat(0, earlier(m, Cat(free))).bit_select(Cat(logic.entry.payload[name] for name in NUMBER), 1)
    busy = earlier(m, Cat(logic.control.phase != Phase.CLOSED, logic.control.poles, logic.control.failed).any())
    claims = [~logic.trip | earlier(m, logic.trip) | named | busy, ~trip | earlier(m, trip) | earlier(m, logic.trip)]
    # So a stop lasts for a whole image, in which the registers that have no reset forget.
    return claims, [~hollow.core.bank.valid | (hollow.bank["missing"] == hollow.words)]


def stays_latched(m, hollow):
    """With no reclosing set, the trip falls only after a sample that resets it, or when the settings are withdrawn."""
    core, logic, asked = hollow.core, hollow.logic, Signal()
    trip, stopping = core.result.payload.trip, ~earlier(m, core.bank.valid, STOPPING_CLOCKS).all()
    m.d.comb += Assume(core.bank.trip.shots == 0)
    resets = earlier(m, core.sample.valid & core.sample.payload.reset_trip, CLOCKS_PER_SAMPLE)
    with m.If(logic.strobe):
        m.d.sync += asked.eq(resets[-1])
    lemmas = [logic.trip | ~trip | asked | stopping, ~logic.trip | logic.control.poles.any()]
    return [trip | ~earlier(m, trip) | earlier(m, asked) | stopping], lemmas


def holds(hollow, *promises):
    m = hollow.module()
    for promise in promises:
        claims, lemmas = promise(m, hollow)
        m.d.comb += [Assert(condition) for condition in claims + lemmas]
    return prove(m, hollow.inputs, depth=12)


def breaks(hollow, promise):
    """The search is told how to start the core, with every element enabled but the first. It finds the rest."""
    m, core, clock = hollow.module(), hollow.core, Signal(5)
    m.d.sync += clock.eq(clock + 1)
    m.d.comb += Assume(~ResetSignal() & (core.sample.valid == (clock % CLOCKS_PER_SAMPLE == 2)))
    words = [(PAGE.base, 0xFFFE)] * SHORT_IMAGE
    for at, (address, data) in enumerate([*words, (START, sum(map(sum, words)))]):
        given = core.write.valid & (core.write.payload.address == address) & (core.write.payload.data == data)
        m.d.comb += Assume((clock != at) | given)
    claims, _ = promise(m, hollow)
    m.d.comb += [Assert(condition) for condition in claims]
    return refute(m, hollow.inputs, clocks=25)


def test_every_element_is_known_to_need_the_far_end_or_not():
    assert (
        sorted(ONE_ENDED + TWO_ENDED)
        == sorted(get_args(Element))
        == sorted(RULES.keys() - {*BESIDE_THE_SCHEME, *BACKUP})
    )


@pytest.mark.parametrize("promise", [needs_settings, obeys_blocks, stays_latched])
def test_the_core(promise):
    assert holds(HollowCore(), promise)


def test_the_core_with_the_short_image_that_faults_are_planted_in():
    assert holds(HollowCore(SHORT_IMAGE), needs_settings, obeys_blocks, stays_latched)


def any_start_serves(m, bank):
    with m.If(bank.write.valid & (bank.write.payload.address == START)):
        m.d.sync += bank.valid.eq(1)


def result_outlives_the_settings(m, core):
    with m.If(core.result.payload.trip):
        m.d.sync += core.result.payload.trip.eq(1)


def elements_always_enabled(m, core):
    m.d.comb += core.stages["trip"].settings.elements.eq(-1)


def a_pulse_resets(m, core):
    m.d.comb += core.stages["trip"].reset_trip.eq(core.stages["clock"].pulse.valid)


@pytest.mark.parametrize(
    ("promise", "part", "fault"),
    [
        (needs_settings, "bank", any_start_serves),
        (needs_settings, "core", result_outlives_the_settings),
        (obeys_blocks, "core", elements_always_enabled),
        (stays_latched, "core", a_pulse_resets),
    ],
)
def test_a_fault_in_the_core_is_found(promise, part, fault):
    hollow = HollowCore(SHORT_IMAGE)
    planted(hollow.core.bank if part == "bank" else hollow.core, fault)
    assert breaks(hollow, promise)


@pytest.mark.parametrize(("element", "condition"), [("permissive", "link_healthy"), ("zone1", "fuse_failure")])
def test_a_rule_that_lacks_a_flag_is_found(element, condition, monkeypatch):
    rule = RULES[element]
    needs, blocks = (tuple(flag for flag in flags if flag not in CONDITIONS[condition]) for flags in rule[:2])
    lacking = rule._replace(needs=needs, blocks=blocks)
    monkeypatch.setattr(hdl_trip, "RULES", RULES | {element: lacking})
    assert breaks(HollowCore(SHORT_IMAGE), obeys_blocks)


def comes_back_to_idle(timer):
    """Whatever the spikes, it is busy for at most `longest_echo` strobes on end, or one. Its settings stand still."""
    m, longest = Module(), timer.settings.longest_echo
    m.submodules.timer = timer
    busy_for = Signal(len(timer.count) + 1)
    m.d.sync += busy_for.eq(Mux(timer.timing, busy_for + timer.strobe, 0))
    m.d.comb += [
        Assume(~timer.timing | (longest == earlier(m, longest))),
        Assert(~timer.timing | (busy_for == 0) | (busy_for < longest)),
        Assert(~timer.timing | (timer.count == busy_for + 1)),
    ]
    return prove(m, ports(timer, In))


def spikes_keep_it_busy(m, timer):
    with m.If(timer.timing & timer.spikes.valid):
        m.d.sync += timer.timing.eq(1)


def test_the_polarity_and_timer_machine_comes_back_to_idle():
    assert comes_back_to_idle(EchoTimer())
    assert not comes_back_to_idle(planted(EchoTimer(), spikes_keep_it_busy))


def flags_every_loss(log, depth):
    """Until `lost` is set, each entry is counted and offered until it is read. `lost` stays, and is never set idly."""
    m, entries = Module(), log.entries
    m.submodules.log = fragment = Fragment.get(log, None)
    stored = signals(fragment)["stored"]
    owed = Signal(range(depth + 2))
    m.d.sync += owed.eq(owed + (log.strobe & log.entry.valid) - (entries.valid & entries.ready))
    waited = earlier(m, (owed > 0) & ~entries.valid)
    m.d.comb += [
        Assert(log.lost | ~waited | entries.valid),
        Assert(log.lost | (owed == stored + entries.valid) & (stored < depth)),
        Assert(log.lost == earlier(m, log.lost) | log.lost & earlier(m, owed >= depth - 1)),
    ]
    return prove(m, ports(log, In))


def silent_while_read(m, log):
    with m.If(log.entries.ready & ~log.lost):
        m.d.sync += log.lost.eq(0)


def reading_clears_the_flag(m, log):
    with m.If(log.entries.ready & log.lost):
        m.d.sync += log.lost.eq(0)


@pytest.mark.parametrize("depth", sorted({5, *LOG_DEPTHS.values()}))
def test_a_log_never_drops_an_entry_without_flagging_it(depth):
    assert flags_every_loss(Log(depth), depth)


@pytest.mark.parametrize("fault", [silent_while_read, reading_clears_the_flag])
def test_a_fault_in_a_log_is_found(fault):
    assert not flags_every_loss(planted(Log(5), fault), 5)
