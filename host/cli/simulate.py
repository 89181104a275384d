"""`linerelay simulate`."""

from pathlib import Path
from typing import Annotated, Literal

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
    closed_loop: Annotated[
        bool, typer.Option("--closed-loop", help="Run a relay at each end, whose trip opens its breaker.")
    ] = False,
    engine: Annotated[
        Literal["rtl", "fixed", "float"] | None,
        typer.Option(help="Those relays: the compiled gateware (the default), its golden model, or that unrounded."),
    ] = None,
    capture: Annotated[
        Literal["9-2LE", "9-2LE-256", "F4800S2", "F14400S6"] | None,
        typer.Option(help="Also write each end as a capture of IEC 61850 sampled values, in this profile."),
    ] = None,
) -> None:
    """Simulate a fault or another event, and write records that are ready for replay.

    Example: linerelay simulate example --out run
    """
    from ..studies.simulate import replay_command, simulate

    result = simulate(scenario, out, closed_loop=closed_loop, engine=engine, capture=capture)
    truth = result.truth
    print(f"Simulated {result.scenario.duration_s * 1e3:,.6g} ms at {result.rate_hz:,.7g} samples a second.")
    if truth.fault_s is not None and truth.place is not None:
        where = "on" if truth.place.endswith("_bus") else f"{truth.distance_km:g} km along"
        print(
            f"Fault {truth.fault_type} through {truth.resistance_ohm:g} ohm, "
            f"{where} the {truth.place.replace('_', ' ')}, at {truth.fault_s * 1e3:.3f} ms."
        )
    for end, clearing in result.clearing.items():
        if clearing.trip_s is None:
            print(f"The {end} relay did not trip.")
            continue
        poles = (
            f"{pole} {'still closed' if time_s is None else f'open at {time_s * 1e3:.3f} ms'}"
            for pole, time_s in zip("ABC", clearing.opened_s, strict=True)
        )
        print(f"The {end} relay tripped by {clearing.element} at {clearing.trip_s * 1e3:.3f} ms: {', '.join(poles)}.")
        for what, time_s in (("reclosed", clearing.reclosed_s), ("locked out", clearing.lockout_s)):
            if time_s is not None:
                print(f"It {what} at {time_s * 1e3:.3f} ms.")
    print(f"Replay it with: {replay_command(out, 'pcap' if capture else 'cfg')}")
