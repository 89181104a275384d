"""What a page is made of. A plain string is a paragraph."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

Tone = Literal["plain", "good", "warning", "bad"]


@dataclass(frozen=True)
class Banner:
    """A page's conclusion."""

    headline: str
    detail: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class Facts:
    """A row of cards: each label gives a value, or a value and a note."""

    values: Mapping[str, str | tuple[str, str]]


@dataclass(frozen=True)
class Items:
    texts: Sequence[str]
    tone: Tone = "plain"


@dataclass(frozen=True)
class Listing:
    """Text in a fixed-width font, with its line breaks."""

    text: str


@dataclass(frozen=True)
class Table:
    """A column whose cells all begin like numbers is set flush right. `marked` rows, by index, are bold."""

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""
    marked: Sequence[int] = ()


@dataclass(frozen=True)
class Figure:
    """A Plotly figure, or a dict of `data` and `layout`. Figures with the same `zoom_group` share their x range."""

    figure: Any
    caption: str = ""
    height_px: int = 380
    zoom_group: str = ""


Block = str | Banner | Facts | Items | Listing | Table | Figure


@dataclass(frozen=True)
class Section:
    """One without a title has no heading, and no entry in the contents."""

    title: str
    blocks: Sequence[Block]
