"""The few shapes that the figures need. Coordinates are whole pixels, so a file changes only when its picture does."""

from html import escape

INK, FAINT = "#1f2933", "#d5dae0"
COLOURS = ("#0b6bcb", "#c2410c", "#15803d", "#7e22ce", "#a16207", "#0e7490", "#be185d")
TINTS = ("#dbeafe", "#ffedd5", "#dcfce7", "#f1f5f9")
CODE_PX = 7.3
"""The width of a character in `code`."""

Point = tuple[float, float]


class Drawing:
    def __init__(self) -> None:
        self._parts: list[str] = []

    def text(
        self, x: float, y: float, words: str, anchor: str = "middle", colour: str = INK, code: bool = False
    ) -> None:
        """`y` is the middle of the line."""
        font = ' font-family="monospace"' * code
        place = f'x="{round(x)}" y="{round(y) + 4}" text-anchor="{anchor}"'
        self._parts.append(f'<text {place} fill="{colour}"{font}>{escape(words, quote=False)}</text>')

    def line(self, *points: Point, colour: str = INK, width: int = 1, arrow: bool = False) -> None:
        path = " ".join(f"{round(x)},{round(y)}" for x, y in points)
        head = ' marker-end="url(#head)"' * arrow
        self._parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"{head}/>')

    def box(self, x: float, y: float, width: float, height: float, *lines: str, fill: str = "white") -> None:
        place = f'x="{round(x)}" y="{round(y)}" width="{round(width)}" height="{round(height)}"'
        self._parts.append(f'<rect {place} rx="2" fill="{fill}" stroke="{INK}"/>')
        for number, words in enumerate(lines):
            self.text(x + width / 2, y + height / 2 + 15 * (number - (len(lines) - 1) / 2), words)

    def circle(self, x: float, y: float, radius: int, fill: str = "white", colour: str = INK) -> None:
        self._parts.append(f'<circle cx="{round(x)}" cy="{round(y)}" r="{radius}" fill="{fill}" stroke="{colour}"/>')

    def area(self, path: str, colour: str) -> None:
        self._parts.append(f'<path d="{path}" fill="{colour}" fill-opacity="0.25" shape-rendering="crispEdges"/>')

    def svg(self, width: float, height: float) -> str:
        width, height = round(width), round(height)
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
                f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">',
                '<marker id="head" markerWidth="8" markerHeight="8" refX="8" refY="4" orient="auto">'
                f'<path d="M0 0L8 4L0 8z" fill="{INK}"/></marker>',
                f'<rect width="{width}" height="{height}" fill="white"/>',
                *self._parts,
                "</svg>\n",
            ]
        )
