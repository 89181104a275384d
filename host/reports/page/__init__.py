"""One-file HTML pages that open offline. Whatever text they are given stays text."""

from .blocks import Banner, Block, Facts, Figure, Items, Listing, Section, Table
from .figures import COLOURS
from .render import render

__all__ = ["COLOURS", "Banner", "Block", "Facts", "Figure", "Items", "Listing", "Section", "Table", "render"]
