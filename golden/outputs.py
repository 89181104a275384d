"""What programs and the trip logic can read of the stages that are not programs. `phasors.rows` has the phasors."""

from .decimator import MEAN
from .program import Format, Outputs, flag, flags, number, numbers
from .settings import CHANNELS

AGE_BITS = 14


class Means(Outputs):
    channels = numbers(MEAN, CHANNELS, "{}")
    """va, vb, vc, ia, ib and ic, each summed over a tick."""


class Near(Means, stage="decimator"):
    """This end's samples, at 25 kHz."""

    early = numbers(MEAN, CHANNELS[:3])
    """The first half of each voltage's sum."""
    clipped = flag()
    voltage_still = flag()
    """A voltage kept one code, well away from zero, for the whole tick."""
    current_still = flag()


class Far(Means, stage="far"):
    """The far end's latest report. A frame holds what is declared here, and `trip.REPORTED` sets each flag."""

    disturbed = flag()
    behind = flag()
    permits = flag()
    voltage_failed = flag()
    current_failed = flag()
    flat = flags("abc")
    stopped = flags("abc")
    lately_idle = flags("abc")
    clipped = flag()
    breaker_failed = flag()


class Link(Outputs, stage="link"):
    age = number(Format(AGE_BITS + 1, 4))
    """Since the far end's latest sample, in sixteens of microseconds so that it fits a word."""
    healthy = flag()
    timed = flag()
    """Healthy, with good time at both ends. Otherwise `age` is half of the round trip."""
    silent = flag()
    corrupt = flag()
    late = flag()
    far_time_bad = flag()
    wrong_address = flag()


class Breaker(Outputs, stage="breaker"):
    """The binary inputs, in the order of `ports.CONTACTS`."""

    wired = flag()
    """The breaker's contacts are connected. Without it, no pole shows `open`."""
    open = flags("abc")
    transfer_trip = flag()
    """Another device asks for a trip."""
    block_reclose = flag()
    """The breaker is not fit to close, so any trip is of three poles and final."""
    synchronised = flag()
    """Another device finds the two sides of the breaker in synchronism."""
    samples_bad = flag()
    """The samples' source does not vouch for them, or did not within the elements' memory."""


class Commands(Outputs, stage="trip"):
    """Of the trip logic, and for the far end alone: no program can read it."""

    breaker_failure = flag()


class Time(Outputs, stage="clock"):
    good = flag()


class Waves(Outputs, stage="waves"):
    """These may stand for a single sample, so a program would miss them. They are for the trip logic."""

    front_seen = flag()
    single_inside = flag()
    double_inside = flag()
    currents_inside = flag()
