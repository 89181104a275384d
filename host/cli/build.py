import json
from pathlib import Path
from typing import Annotated

from typer import Option

from ._options import ElementOption


def command(
    board: Annotated[
        str, Option(help="ulx3s (85F), ulx3s-45f, ulx3s-25f, ecpix5-85f, ecpix5-45f or colorlight-i5.")
    ] = "ulx3s",
    adc: Annotated[str, Option(help="ad7381, ad9240, or sv for IEC 61850 sampled values.")] = "ad7381",
    settings: Annotated[Path | None, Option(help="The settings that the relay has at power-up.")] = None,
    end: Annotated[int, Option(min=0, max=1, help="The link's address: 0 at one end, 1 at the other.")] = 0,
    out: Annotated[Path, Option(help="The folder for the bitstream and the logs.")] = Path("build"),
    program: Annotated[bool, Option("--program", help="Load the board, by openFPGALoader.")] = False,
    clock_mhz: Annotated[int | None, Option(help="The board's clock, if not the default.")] = None,
    seed: Annotated[int, Option(min=0, help="The placer's seed.")] = 1,
    clocks_per_sample: Annotated[
        int | None, Option(help="A faster, larger core: from 4. By default, all the clocks of a microsecond.")
    ] = None,
    external_reference: Annotated[
        bool, Option("--external-reference", help="The AD7381s take their reference from REFIO.")
    ] = False,
    programmer: Annotated[
        str | None, Option(help="openFPGALoader's name for the kit: ecpix5_r03 for an ECPIX-5 from revision 3.")
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print the result as JSON.")] = False,
    element: ElementOption = None,
) -> None:
    """Make a bitstream, and report its timing and resources.

    Example: linerelay build --board ulx3s-45f --settings line.toml --program
    """
    from ..device.build import build

    result = build(
        board=board,
        adc=adc,
        settings=settings,
        end=end,
        out=out,
        program=program,
        clock_mhz=clock_mhz,
        seed=seed,
        clocks_per_sample=clocks_per_sample,
        element=element,
        external_reference=external_reference,
        programmer=programmer,
    )
    if as_json:
        print(json.dumps(result.as_json(), indent=2))
        return
    print(f"{result.bitstream}, for the {result.device}")
    print(f"Clock        {result.clock_mhz} MHz, and timing is met up to {result.fmax_mhz:.1f} MHz")
    print(f"Core         up to {result.fmax_mhz / result.clocks_per_sample:.1f} million samples a second")
    for label, name in {"LUTs": "lut", "Flip-flops": "ff", "Multipliers": "dsp", "Block RAMs": "bram"}.items():
        print(f"{label:<13}{getattr(result.resources, name):,} of {getattr(result.available, name):,}")
    if settings is None:
        print("It has no settings, so it stays out of service until it is given some.")
