"""Sections into HTML."""

import re
from collections.abc import Sequence
from importlib.metadata import distribution, version
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from .blocks import Figure, Section, Table
from .figures import specification

_NUMBER = re.compile(r"[-+−±<>≤≥]?\s?\.?\d")
_PLOTLY = "plotly/package_data/plotly.min.js"
_BLANKS = ("", "-", "–", "—")


def _cell(value: object) -> str:
    return "–" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)


def _numeric(table: Table) -> list[bool]:
    """For each column."""
    columns = ([_cell(value) for value in column] for column in zip(*table.rows, strict=True))
    found = [all(text in _BLANKS or (_NUMBER.match(text) and len(text) < 24) for text in texts) for texts in columns]
    return found or [False] * len(table.columns)


def _own(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def render(title: str, sections: Sequence[Section], subtitle: str = "") -> str:
    """A whole page, with its style inside it, and Plotly if it has a figure."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters.update(
        cell=_cell,
        numeric=_numeric,
        specification=specification,
        kind=lambda block: type(block).__name__,
        anchor=lambda text: re.sub(r"\W+", "-", text.lower()).strip("-"),
    )
    has_figures = any(isinstance(block, Figure) for section in sections for block in section.blocks)
    page = environment.from_string(_own("page.html.j2")).render(
        title=title,
        subtitle=subtitle,
        sections=sections,
        version=version("linerelay"),
        style=_own("page.css"),
        script=_own("page.js"),
        # Read as a file, because importing Plotly takes longer than all the rest.
        plotly=Path(str(distribution("plotly").locate_file(_PLOTLY))).read_text("utf-8") if has_figures else "",
    )
    # A file's name may hold bytes that are no text.
    return page.encode(errors="replace").decode()
