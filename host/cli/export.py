from pathlib import Path
from typing import Annotated

from typer import Option

from ._options import ElementOption


def command(
    out: Annotated[Path, Option(help="The folder to write into.")],
    settings: Annotated[Path | None, Option(help="Also write the register image for these settings.")] = None,
    end: Annotated[int, Option(min=0, max=1, help="The link's address: 0 at one end, 1 at the other.")] = 0,
    kernel: Annotated[
        str | None,
        Option(help="Write one kernel alone: front_end, row_filter, dft, modwt, sequence_filter or echo_timer."),
    ] = None,
    clocks_per_sample: Annotated[int, Option(help="The fewest clocks between samples. More make a smaller core.")] = 4,
    element: ElementOption = None,
) -> None:
    """Write the core as plain Verilog, with its register map, constraints and a self-checking bench.

    Example: linerelay export --out exported --settings line.toml
    """
    from ..device.export import export

    for path in export(out, settings, end, kernel=kernel, clocks_per_sample=clocks_per_sample, element=element):
        print(path)
