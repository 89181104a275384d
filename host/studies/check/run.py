"""The `check` call."""

import time
from functools import partial
from pathlib import Path

from ....golden.errors import InputError
from ....golden.formats import Design
from ....sim.engine import EngineName, design_for
from ....sim.grid import Scenario
from ...files import Outputs
from ...files.element import with_element
from ...files.text import AnyPath
from ...progress import progress
from ...replay import Result
from ...replay_call import check_output_name, replay
from ..simulate import simulate
from ..study.cluster import local_cluster
from ..study.run import MOST_WORKERS, cores
from .file import Case, read_cases
from .junit import junit_xml
from .report import report_page
from .result import Checked, CheckResult


def _replay(case: Case, engine: EngineName, design: Design) -> Result:
    play = partial(
        replay, settings=case.settings, engine=engine, design=design, from_s=case.entry.from_s, to_s=case.entry.to_s
    )
    if not isinstance(case.source, Scenario):
        return play(case.source, remote=case.remote)
    run = simulate(case.source)
    return play(run.local, remote=None if case.entry.both_ends is False else run.remote, rate_hz=run.rate_hz)


def _checked(case: Case, engine: EngineName, design: Design) -> Checked:
    """A record that cannot be replayed fails its own case, and the others still run."""
    start_s = time.monotonic()
    try:
        result = _replay(case, engine, design)
    except InputError as error:
        return Checked(case.name, [str(error)], None, time.monotonic() - start_s)
    return Checked(case.name, list(case.entry.departures(result)), result.as_json(), time.monotonic() - start_s)


def _run(cases: list[Case], engine: EngineName, design: Design, workers: int) -> list[Checked]:
    if workers == 1:
        return [_checked(case, engine, design) for case in cases]
    if engine == "rtl":
        from ....sim.rtl import RtlEngine

        # The first use compiles the gateware. Here, that shows on the terminal.
        RtlEngine(design, []).close()
    done = {}
    with progress(f"{len(cases):,} cases", len(cases)) as advance, local_cluster(workers) as cluster:
        for found in cluster.results(partial(_checked, engine=engine, design=design), cases):
            done[found.name] = found
            advance(1)
    return [done[case.name] for case in cases]


def check(
    cases: AnyPath,
    settings: AnyPath | None = None,
    *,
    engine: EngineName = "rtl",
    workers: int | None = None,
    junit: AnyPath | None = None,
    report: AnyPath | None = None,
    element: AnyPath | None = None,
) -> CheckResult:
    """Replay each record or scenario in the TOML list `cases`, and hold it to what the list expects.

    `settings` takes the place of the settings file that the list names at its top. Cases run in `workers` local
    processes, by default one a core. `junit` gets JUnit XML, and `report` an HTML page, whether or not all pass.
    `element` is the Python file of an element of your own.

    A list that is itself wrong raises `InputError` before any case runs.
    """
    design = design_for(engine, with_element(Design(), element))
    if workers is not None and not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"cannot start {workers} workers; give 1 to {MOST_WORKERS}")
    check_output_name(junit, "--junit", ".xml")
    check_output_name(report, "--report", ".html")
    path = Path(cases)
    planned = read_cases(path, None if settings is None else Path(settings))
    writers = [(target, write) for target, write in ((junit, junit_xml), (report, report_page)) if target is not None]
    with Outputs([path, *(file for case in planned for file in case.files)]) as outputs:
        for target, _ in writers:
            outputs.reserve(target)
        found = CheckResult(path.stem, engine, _run(planned, engine, design, min(workers or cores(), len(planned))))
        for target, write in writers:
            outputs.write(target, write(found))
    return found
