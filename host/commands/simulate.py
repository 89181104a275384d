"""`linerelay simulate`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    scenario: Annotated[
        str,
        typer.Argument(
            metavar="SCENARIO",
            help="A scenario file, or a built-in one: example, kale, kim, liang, sidhu-500kv, sidhu-735kv or swing.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write both ends' records and line.toml.")],
) -> None:
    """Simulate a fault or another event, and write records that are ready for replay.

    Example: linerelay simulate example --out run
    """
    import shlex

    from ..simulate import simulate

    result = simulate(scenario, out)
    truth = result.truth
    print(f"Simulated {result.scenario.duration_s * 1e3:,.6g} ms at {result.rate_hz:,.7g} samples a second.")
    if truth.fault_s is not None and truth.place is not None:
        where = "on" if truth.place.endswith("_bus") else f"{truth.distance_km:g} km along"
        print(
            f"Fault {truth.fault_type} through {truth.resistance_ohm:g} ohm, "
            f"{where} the {truth.place.replace('_', ' ')}, at {truth.fault_s * 1e3:.3f} ms."
        )
    local, remote, settings = (shlex.quote(str(out / name)) for name in ("local.cfg", "remote.cfg", "line.toml"))
    print(f"Replay it with: linerelay replay {local} --remote {remote} --settings {settings}")
