"""What each stage costs on an ECP5 and on an Artix-7, by synthesis alone. Prints a Markdown table.

python benchmarks/cost.py
"""

from dataclasses import astuple

from linerelay.golden.registers import map_id
from linerelay.hdl.board.shell import DESIGN, Options, Shell
from linerelay.hdl.core import Core
from linerelay.host.device.synthesis import Family, synthesize_parts

FAMILIES: dict[Family, str] = {"ecp5": "ECP5", "xc7": "Artix-7"}
SMALL_LUTS = 100


def main() -> None:
    costs = [synthesize_parts(Shell(Core(DESIGN), map_id(DESIGN), Options()), name, ("", "core")) for name in FAMILIES]
    rows: dict[str, list[list[int]]] = {}
    for part in sorted(costs[0], key=lambda part: (not part.startswith("core"), -costs[0][part].lut)):
        figures = [figure for cost in costs for figure in astuple(cost[part])]
        layer = "core" if part.startswith("core") else "board"
        is_minor = part in ("", "core") or (figures[0] < SMALL_LUTS and not any(figures[2:4]))
        rows.setdefault(f"{layer}: the rest" if is_minor else f"{layer}: `{part.removeprefix('core.')}`", []).append(
            figures
        )
    rows = dict(sorted(rows.items(), key=lambda row: (not row[0].startswith("core"), row[0].endswith("rest"))))
    rows["**Core**"] = [figures for name, row in rows.items() if name.startswith("core") for figures in row]
    rows["**Whole relay**"] = [figures for name, row in rows.items() if ":" in name for figures in row]

    headings = [heading for family in FAMILIES.values() for heading in (f"{family} LUT", "FF", "DSP", "BRAM")]
    print("| Stage |", " | ".join(headings), "|")
    print("| --- |" + " ---: |" * len(headings))
    for name, row in rows.items():
        print(f"| {name} |", " | ".join(f"{sum(column):,}" for column in zip(*row, strict=True)), "|")


if __name__ == "__main__":
    main()
