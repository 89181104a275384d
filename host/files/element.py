"""The file of a user's own element."""

from dataclasses import replace

from ...golden.formats import Design
from .text import AnyPath, read_text


def with_element(design: Design, path: AnyPath | None) -> Design:
    """The design, with the element in that file if one is named. This runs the file, as Python would."""
    if path is None:
        return design
    from ...golden.user.source import compiled

    return replace(design, element=compiled(read_text(path), str(path)))
