"""A pair of axes, with curves and shaded regions."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .svg import COLOURS, FAINT, Drawing, Point

SIDE, LEFT, TOP = 320, 56, 32
Array = NDArray[Any]


@dataclass(frozen=True)
class Axis:
    """It runs from its first mark to its last."""

    title: str
    marks: Sequence[float]
    log: bool = False

    def share(self, value: float) -> float:
        low, high, at = (np.log(each) if self.log else each for each in (self.marks[0], self.marks[-1], value))
        return float((at - low) / (high - low))

    def pixels(self) -> Array:
        """The value at the middle of each."""
        return (np.geomspace if self.log else np.linspace)(self.marks[0], self.marks[-1], 2 * SIDE + 1)[1::2]


class Plot:
    def __init__(self, x: Axis, y: Axis) -> None:
        self._x, self._y, self._drawing, self._keys = x, y, Drawing(), 0
        for mark in x.marks:
            at, _ = self._at(mark, y.marks[0])
            self._drawing.line((at, TOP), (at, TOP + SIDE), colour=FAINT if mark else "grey")
            self._drawing.text(at, TOP + SIDE + 12, f"{mark:,g}")
        for mark in y.marks:
            _, at = self._at(x.marks[0], mark)
            self._drawing.line((LEFT, at), (LEFT + SIDE, at), colour=FAINT if mark else "grey")
            self._drawing.text(LEFT - 6, at, f"{mark:,g}", "end")
        self._drawing.text(LEFT + SIDE / 2, TOP + SIDE + 32, x.title)
        self._drawing.text(8, TOP - 18, y.title, "start")

    def _at(self, x: float, y: float) -> Point:
        return LEFT + SIDE * self._x.share(x), TOP + SIDE * (1 - self._y.share(y))

    def _key(self, name: str) -> str:
        colour, self._keys = COLOURS[self._keys], self._keys + 1
        self._drawing.text(LEFT + SIDE + 16, TOP + 20 * self._keys - 10, f"■ {name}", "start", colour)
        return colour

    def curve(self, name: str, points: Iterable[Point], dots: bool = False) -> None:
        """Points off the axes, as is a time that never came, are left out."""
        placed = [self._at(x, y) for x, y in points if self._y.marks[0] <= y <= self._y.marks[-1]]
        colour = self._key(name if placed else f"{name}: never")
        self._drawing.line(*placed, colour=colour, width=2)
        for point in placed if dots else ():
            self._drawing.circle(*point, 3, colour, colour)

    def region(self, name: str, holds: Callable[[Array, Array], Array]) -> None:
        """Shades each pixel at which `holds(x, y)`."""
        x, y = np.meshgrid(self._x.pixels(), self._y.pixels()[::-1])
        edges = np.diff(holds(x.ravel(), y.ravel()).reshape(x.shape).astype(int), prepend=0, append=0)
        runs = zip(*np.nonzero(edges > 0), np.nonzero(edges < 0)[1], strict=True)
        path = "".join(f"M{LEFT + first} {TOP + row}h{stop - first}v1H{LEFT + first}" for row, first, stop in runs)
        if not path:
            raise ValueError(f"{name} holds nowhere on its plot")
        self._drawing.area(path, self._key(name))

    def svg(self) -> str:
        return self._drawing.svg(LEFT + SIDE + 280, TOP + SIDE + 46)
