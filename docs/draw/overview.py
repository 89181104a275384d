"""The core's stages, from the table of programs; and two boards on a line."""

from linerelay.golden.outputs import Near
from linerelay.golden.phasors import rows
from linerelay.golden.programs import PROGRAMS

from .svg import TINTS, Drawing

WIDE, HIGH, COLUMN, ROW = 128, 36, 152, 46
FAST, TICKS, PHASORS, OTHER = TINTS


def architecture() -> str:
    """An arrow shows what starts a stage. A program also reads the latest outputs of any before it."""
    stages = {program.name: (program.start, program.latency) for program in PROGRAMS}
    stages[rows.Rows.stage] = rows.START.stage, rows.LATENCY
    drawing, ends = Drawing(), []

    def place(name: str, column: int, row: int, fill: str, under: str) -> int:
        """Gives the next free row."""
        x, y = 10 + COLUMN * column, 10 + ROW * row
        fill = PHASORS if name == rows.Rows.stage else fill
        drawing.box(x, y, WIDE, HIGH, name.replace("_", " "), under, fill=fill)
        free = row
        for child, latency in [(child, latency) for child, (start, latency) in stages.items() if start == name]:
            turn, to = x + WIDE + 8, 10 + ROW * free + HIGH / 2
            drawing.line((x + WIDE, y + HIGH / 2), (turn, y + HIGH / 2), (turn, to), (x + COLUMN, to), arrow=True)
            free = place(child, column + 1, free, fill, f"{latency} µs")
        ends.extend([(x + WIDE, y + HIGH / 2)] * (free == row))
        return max(free, row + 1)

    place("wave path", 1, 0, FAST, "fronts and their log")
    drawing.box(10, 10, WIDE, HIGH, "front end", "six converters", fill=FAST)
    drawing.line((10 + WIDE, 28), (10 + COLUMN, 28), arrow=True)
    drawing.line((74, 10 + HIGH), (74, 10 + ROW), arrow=True)
    last = place(Near.stage, 0, 1, TICKS, "means of 40")
    y = 10 + ROW * last
    drawing.box(10, y, WIDE, HIGH, "clock", "pulse per second", fill=FAST)
    drawing.line((10 + WIDE, y + HIGH / 2), (10 + COLUMN, y + HIGH / 2), arrow=True)
    place("link", 1, last, FAST, "far samples")

    bar = max(x for x, _ in ends) + 24
    for x, height in ends:
        drawing.line((x, height), (bar, height), arrow=True)
    drawing.box(bar, 10, 96, y + HIGH - 10, "trip logic", "", "79, 50BF", "", "contacts,", "event log", fill=FAST)
    for number, (rate, fill) in enumerate({"1 MHz": FAST, "25 kHz": TICKS, "32 a cycle": PHASORS}.items()):
        drawing.box(10 + 90 * number, y + ROW + 6, 80, 20, rate, fill=fill)
    drawing.text(290, y + ROW + 16, "An arrow starts a stage, which may read any stage that came before it.", "start")
    return drawing.svg(bar + 106, y + ROW + 36)


def wiring() -> str:
    drawing, width = Drawing(), 900
    drawing.line((30, 40), (width - 30, 40), width=2)
    drawing.text(width / 2, 26, "The line. Each end's currents are positive into it.")
    for end in (0, 1):

        def x(at: float, wide: float = 0, end: int = end) -> float:
            return width - at - wide if end else at

        def wire(*points: tuple[float, float]) -> None:
            drawing.line(*((x(at), y) for at, y in points), arrow=True)

        drawing.line((x(30), 15), (x(30), 65), width=4)
        drawing.box(x(60, 36), 26, 36, 28, "52")
        drawing.circle(x(220), 40, 10, "none")
        drawing.text(x(220), 18, "CT")
        drawing.line((x(290), 40), (x(290), 58))
        for y in (66, 76):
            drawing.circle(x(290), y, 8, "none")
        drawing.text(x(314), 70, "VT")
        wire((220, 50), (220, 110))
        wire((290, 84), (290, 110))
        drawing.box(x(170, 170), 110, 170, 50, "Isolation, filters and", "3 AD7381 or 6 AD9240", fill=OTHER)
        wire((255, 160), (255, 200))
        drawing.box(x(170, 170), 200, 170, 110, "FPGA kit", f"--end {end}", fill=FAST)
        drawing.box(x(25, 106), 110, 106, 50, "Output relays,", "opto-isolators", fill=OTHER)
        wire((70, 110), (70, 54))
        wire((86, 54), (86, 110))
        wire((170, 280), (50, 280), (50, 160))
        drawing.text(x(106), 294, "trip, close, healthy")
        wire((110, 160), (110, 230), (170, 230))
        drawing.text(x(122), 243, "52b contacts")
        drawing.box(x(170, 80), 350, 80, 36, "GNSS", "receiver", fill=OTHER)
        wire((210, 350), (210, 310))
        drawing.text(x(188), 332, "PPS")
        drawing.box(x(260, 80), 350, 80, 36, "PC", fill=OTHER)
        wire((300, 350), (300, 310))
        wire((300, 330), (300, 350))
        drawing.text(x(322), 332, "USB")
        wire((340, 235 + 40 * end), (width - 340, 235 + 40 * end))
    drawing.text(width / 2, 255, "Fibre pair, 12.5 Mbit/s")
    drawing.text(width / 2, 222, "link out, to link in")
    return drawing.svg(width, 396)
