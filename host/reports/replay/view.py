"""The time axis that the waveforms and the time line share."""

from dataclasses import dataclass
from typing import Any

from ....golden.formats import SAMPLE_RATE_HZ
from ...replay.played import Played
from .thin import Detail
from .words import microseconds

Spec = dict[str, Any]
Span = tuple[int, int]

RED, GREY, INK = "#b3261e", "#8a94a1", "#1d2733"
MARGIN = {"l": 150, "r": 16, "t": 40, "b": 54, "autoexpand": False}
"""The same for each figure, so that their times line up."""
MOST_DRAWN = 6
"""Faults. The table of faults lists them all."""


@dataclass(frozen=True)
class View:
    """Spans in microseconds: all that was replayed, the cycles round the fault, and its first moments."""

    whole: Span
    fault: Span | None
    onset: Span | None
    noticed_us: int | None
    trip_us: int | None
    is_swing: bool = False
    """The relay blocked for a swing before it noticed anything else, and never tripped."""
    others: tuple[tuple[int, int, Span], ...] = ()
    """The record's other faults: each one's number, when it was noticed, and the cycles round it."""

    @classmethod
    def of(cls, played: Played) -> "View":
        result, feed = played.result, played.local.feed
        line, whole = result.evidence.settings.line, (feed.stretches[0].start, feed.stretches[-1].stop)
        trip = None if result.trip_time_s is None else microseconds(result.trip_time_s)
        noticed, swings = result.evidence.fault_us, played.local.timeline.rises_us("swing_block")
        is_swing = trip is None and len(swings) > 0 and (noticed is None or bool(swings[0] < noticed))
        # With no fault, the first thing that the relay noticed is still worth a close look.
        stirred = (event.time_s for event in result.events if event.name in ("wave_front", "disturbance"))
        first_s = next(stirred, None) if result.inception_s is None else result.inception_s
        if first_s is None:
            return cls(whole, None, None, None, trip, is_swing)
        at, cycle = microseconds(first_s), round(SAMPLE_RATE_HZ / line.frequency_hz)
        waves = max(3000, microseconds(3 * line.travel_s)) if feed.carries_waves else cycle
        fault = max(whole[0], at - 2 * cycle), min(whole[1], max(at, trip or at) + 6 * cycle)
        onset = max(whole[0], at - waves // 4), min(whole[1], at + waves)
        starts = [microseconds(each.inception_s or first_s) for each in result.faults[:MOST_DRAWN]]
        others = tuple(
            (number, start, (max(whole[0], start - 2 * cycle), min(whole[1], start + 6 * cycle)))
            for number, start in enumerate(starts, 1)
            if start != at
        )
        return cls(whole, fault, onset, noticed, trip, is_swing, others)

    @property
    def first(self) -> Span:
        """What the page opens on. A swing, or a disturbance that was no fault, is best seen whole."""
        return self.fault if self.fault and self.noticed_us is not None and not self.is_swing else self.whole

    @property
    def details(self) -> list[Detail]:
        details = [Detail(*self.whole, 2500)]
        if self.fault and self.onset:
            details += [Detail(*self.fault, 1500), Detail(*self.onset, 4000)]
        return details + [Detail(*span, 1500) for *_, span in self.others]

    def axis(self) -> Spec:
        return {
            "title": {"text": "ms from the record's first sample"},
            "range": [time / 1e3 for time in self.first],
            "hoverformat": ".3f",
            "exponentformat": "none",
            "zeroline": False,
        }

    def marks(self) -> list[Spec]:
        """Lines through a whole figure, where each fault was noticed and where the relay tripped."""
        noticed = [(time, INK, "dot") for time in (self.noticed_us, *(start for _, start, _ in self.others))]
        return [
            {"type": "line", "x0": time / 1e3, "x1": time / 1e3, "yref": "paper", "y0": 0, "y1": 1}
            | {"line": {"color": colour, "width": 1, "dash": dash}}
            for time, colour, dash in (*noticed, (self.trip_us, RED, "solid"))
            if time is not None
        ]

    def buttons(self) -> list[Spec]:
        names = {"Whole record": self.whole, "Event": self.fault, "Onset": self.onset}
        names |= {f"Fault {number}": span for number, _, span in self.others}
        buttons = [
            {"label": name, "method": "relayout", "args": [{"xaxis.range": [time / 1e3 for time in span]}]}
            for name, span in names.items()
            if span and (span != self.whole or name == "Whole record")
        ]
        place = {"x": 0.3, "xanchor": "left", "y": 1, "yanchor": "bottom", "pad": {"b": 4}}
        return [{"type": "buttons", "direction": "right", "showactive": False, "buttons": buttons, **place}]
