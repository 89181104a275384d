"""The page of the elements, and every figure by its file."""

from pathlib import Path
from typing import NamedTuple

from linerelay.golden.elements.directional_32 import Direction
from linerelay.golden.protection.declared import Protection

from . import characteristics, logic, overview, times

DOCS = Path(__file__).parents[1]
SIGNALS = {"forward": Direction.forward, "swing_block": Protection.swing, "fuse_failure": Protection.fuse_failed}
"""Events that are not elements, and have a diagram too."""


class Section(NamedTuple):
    title: str
    characteristics: list[str]
    events: dict[str, str]


SECTIONS = (
    Section(
        "Line differential, in the time domain",
        ["by_resistance"],
        {"wave_differential": "TW87, travelling-wave differential", "current_differential": "87L, instantaneous"},
    ),
    Section("Line differential, by phasors", ["alpha_plane"], {"backup_differential": "87LP, alpha plane"}),
    Section(
        "Line differential, by sequences",
        ["earth_differential"],
        {"earth_differential": "87LG, earth", "negative_differential": "87LQ, negative sequence"},
    ),
    Section(
        "Incremental quantities",
        ["by_distance"],
        {"forward": "32, direction", "fast_zone1": "21, incremental zone 1"},
    ),
    Section(
        "Distance",
        ["distance", "quadrilateral"],
        {
            "zone1": "21, mho zone 1",
            "zone2": "21, zone 2",
            "zone3": "21, zone 3",
            "reverse_zone": "21, reverse zone",
            "permissive": "85, permissive overreach",
            "switch_onto_fault": "SOTF, switch onto fault",
        },
    ),
    Section(
        "Overcurrent",
        ["inverse_time"],
        {
            "instantaneous_overcurrent": "50, instantaneous",
            "time_overcurrent": "51, inverse time",
            "earth_fault": "67N, directional earth fault",
        },
    ),
    Section("Supervision", [], {"swing_block": "68, power swing", "fuse_failure": "60, loss of potential"}),
    Section(
        "The papers' schemes",
        [],
        {"hybrid": "Hybrid relay", "wave_double": "Sidhu's, both ends", "wave_single": "Sidhu's, one end"},
    ),
)
HEADING = """\
# The elements, drawn

`python -m docs.draw` makes this page from the code, for the built-in example: 100 km at 500 kV and 60 Hz.
[Protection](protection.md) and [the bay](bay.md) explain it. Magnitudes are estimated within 4%, so some circles show
corners.

| In a diagram | Means |
| --- | --- |
| `&`, `≥1`, a small circle | And, or, not |
| `PU`, `DO` | Delay on pickup or on dropout, in ms. One of 0 grows for a record that was sampled slowly |
| `S R`; `if 1 0` | A latch; a choice |
| `×3` | The same for each phase, pair or loop |
| `stage.flag`; another name | Another stage's output; a variable in the element's code |
"""


def _page() -> str:
    parts = [HEADING]
    for title, figures, events in SECTIONS:
        parts += [f"## {title}\n", *(f"![Characteristic: {title}](figures/{name}.svg)\n" for name in figures)]
        parts += [f"### {words}\n\n![Logic of {event}](figures/logic_{event}.svg)\n" for event, words in events.items()]
    return "\n".join(parts)


def _placed(figures: dict[str, str]) -> dict[Path, str]:
    return {DOCS / "figures" / f"{name}.svg": text for name, text in figures.items()}


def drawn() -> dict[Path, str]:
    makers = [characteristics.distance, characteristics.alpha_plane, characteristics.earth_differential]
    makers += [characteristics.quadrilateral, characteristics.inverse_time, overview.architecture, overview.wiring]
    figures = {make.__name__: make() for make in makers}
    for event in (event for section in SECTIONS for event in section.events):
        diagram = logic.of_signal(SIGNALS[event], event) if event in SIGNALS else logic.of_element(event)
        figures[f"logic_{event}"] = diagram
    return {DOCS / "elements.md": _page(), **_placed(figures)}


def simulated() -> dict[Path, str]:
    """These take a quarter of a minute."""
    return _placed({make.__name__: make() for make in (times.by_distance, times.by_resistance)})
