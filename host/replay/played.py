"""A finished replay, as its output files need it."""

from dataclasses import dataclass
from functools import cached_property

from ...golden.formats import SAMPLE_RATE_HZ
from ...golden.settings.line import lettered
from ...sim.relay import Logs
from ..records.comtrade import Record
from ..records.feed import Feed
from .events import Timeline
from .result import Result
from .spans import Spans, spans


@dataclass(frozen=True)
class End:
    """One relay: what it was given, and what it logged."""

    name: str
    record: Record
    feed: Feed
    logs: Logs

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline.of(self.logs.events)

    def spans(self, state: str) -> Spans:
        """`state` is named by the grid's letters."""
        return spans(self.timeline, self.timeline.states[lettered(state, self.feed.phases)], self.feed)

    @property
    def period_us(self) -> float:
        """The record's own."""
        return SAMPLE_RATE_HZ / self.feed.rate_hz

    @property
    def has_amperes(self) -> bool:
        """A record in per unit of something unknown is scaled to suit the converters."""
        return self.feed.has_amperes


@dataclass(frozen=True)
class Played:
    """`ends` holds the local one, and then the remote one if it took part. `engine` is a name, or "board"."""

    result: Result
    ends: list[End]
    engine: str
    same_clock: bool

    @property
    def local(self) -> End:
        return self.ends[0]
