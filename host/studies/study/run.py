"""The `study` call."""

import shlex
from dataclasses import dataclass, field, replace
from pathlib import Path

from ....golden.errors import InputError
from ....golden.formats import Design, OwnElement
from ....golden.user.settings import armed
from ....sim.engine import EngineName, design_for
from ...files import Outputs, dump_toml
from ...files.element import with_element
from ...files.text import AnyPath
from ...progress import progress
from ..simulate import record
from .cluster import check_address, local_cluster, remote_cluster
from .measure import Row, measure
from .plan import Plan, names
from .report import report
from .store import MANIFEST, REPORT, TABLE, Journal, Manifest, open_folder
from .table import columns, to_csv

MOST_WORKERS = 256


@dataclass(frozen=True)
class StudyResult:
    """What `study` found.

    Members:
        name, folder: the study's, and where its files are.
        rows: for each case, the columns of `cases.csv` and their values, with None for an empty cell.
        problems: the rows whose outcome is not "ok".
        rerun_command(case): the command that runs one case again, and writes its records.

    >>> found = linerelay.study("liang", "liang-1", engine="fixed", case=1)
    >>> found.rows[0]["element"], found.problems
    ('zone1', [])
    """

    name: str
    folder: Path
    rows: list[Row] = field(repr=False)
    element: Path | None = None

    @property
    def problems(self) -> list[Row]:
        """The rows whose outcome is not "ok"."""
        return [row for row in self.rows if row["outcome"] != "ok"]

    def rerun_command(self, case: int) -> str:
        """For a shell in the folder from which the study was run."""
        folder = str(self.folder)
        if folder.startswith("-") or folder in names():
            folder = f"./{folder}"
        own = [f"--element={self.element}"] if self.element else []
        return shlex.join(["linerelay", "study", folder, *own, "--case", str(case), "--out", f"{folder}/case-{case}"])


def _open(source: AnyPath, engine: EngineName | None, element: OwnElement | None) -> tuple[Plan, EngineName]:
    path = Path(source)
    if str(source) in names() or not path.is_dir():
        return Plan.read(source), engine or "rtl"
    if not (path / MANIFEST).is_file():
        raise InputError(f"{source}: holds no {MANIFEST}; give a study's folder, a study file or a built-in name")
    stored = Manifest.read(path)
    stored.check_element(path, element.fingerprint if element else None)
    return stored.plan, engine or stored.engine


def cores() -> int:
    from dask.system import cpu_count

    return int(cpu_count())


def _fill(journal: Journal, plan: Plan, engine: EngineName, workers: int | None, scheduler: str | None) -> None:
    missing = [number for number in range(1, len(plan) + 1) if number not in journal.rows]
    if not missing:
        return
    if engine == "rtl" and scheduler is None:
        from ....sim.rtl import RtlEngine

        # The first use compiles the gateware. Here, that shows on the terminal.
        RtlEngine(Design(element=plan.element), []).close()
    count = min(workers or cores(), len(missing))
    with (
        progress(f"{len(plan):,} cases", len(plan)) as advance,
        local_cluster(count) if scheduler is None else remote_cluster(scheduler) as cluster,
    ):
        advance(len(journal.rows))
        for row in cluster.rows(plan, missing, engine):
            journal.add(row)
            advance(1)


def _one_case(plan: Plan, number: int, engine: EngineName, folder: Path, inputs: list[Path]) -> Row:
    case = plan.case(number)
    with Outputs(inputs) as outputs:
        try:
            outputs.write(folder / "scenario.toml", dump_toml(case.scenario()))
            outputs.write(folder / "line.toml", dump_toml(case.scenario().settings()))
            measured = measure(case, engine)
            # Far enough past what the study watched that a replay can settle its phasors.
            length_s = max(measured.run.duration_s, measured.scenario.duration_s)
            scenario = measured.scenario.model_copy(update={"duration_s": length_s})
            record(scenario, measured.run if case.method.closed_loop else None, folder, outputs)
        except InputError as error:
            raise InputError(f"case {number}: {error}") from None
    return measured.row


def study(
    source: AnyPath,
    out: AnyPath,
    *,
    engine: EngineName | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    case: int | None = None,
    seed: int | None = None,
    draws: int | None = None,
    element: AnyPath | None = None,
) -> StudyResult:
    """Run many simulated cases through the relay, and write `cases.csv` and `report.html` in the folder `out`.

    `source` is a built-in study's name, a study file, or the folder of an earlier run. If `out` holds part of the same
    study, it is resumed. One that another version finished keeps its rows, and gets its report.

    `engine` is "rtl" unless `source` is a folder, which has its own. Cases run in `workers` local
    processes, by default one a core, or else on the Dask `scheduler` at that address.

    `seed` replaces the study's own, and `draws` cuts each sweep to its first so many random draws.
    `element` is the Python file of an element of your own, which both relays then have.

    With `case`, only that case is run, in this process, and `out` gets its scenario and its records instead.
    """
    if workers is not None and not 1 <= workers <= MOST_WORKERS:
        raise InputError(f"cannot start {workers} workers; give 1 to {MOST_WORKERS}")
    if workers is not None and scheduler is not None:
        raise InputError("a scheduler has workers of its own; give workers or a scheduler, not both")
    if case is not None and (workers is not None or scheduler is not None):
        raise InputError("one case runs in this process; leave out the workers and the scheduler")
    if scheduler is not None:
        check_address(scheduler)
    if (seed is not None and seed < 0) or (draws is not None and draws < 1):
        raise InputError("a seed is 0 or more, and draws are 1 or more")
    design, own = with_element(Design(), element), None if element is None else Path(element)
    plan, engine = _open(source, engine, design.element)
    if (seed is not None or draws is not None) and not any(sweep.draws for sweep in plan.sweeps):
        raise InputError(f"{plan.name} draws nothing at random; leave out the seed and the draws")
    plan = replace(plan, file=plan.file.redrawn(seed, draws), element=design.element)
    armed(design_for(engine, design), plan.case(1).scenario().settings())
    folder, inputs, keys = Path(out), [Path(source), *plan.files], columns(plan)
    if case is not None:
        row = _one_case(plan, case, engine, folder, inputs)
        return StudyResult(plan.name, folder, [{key: row.get(key) for key in keys}], own)

    with open_folder(folder, Manifest.of(plan, engine)) as journal:
        _fill(journal, plan, engine, workers, scheduler)
        # Another version's rows may have columns that this one lacks.
        keys = list(dict.fromkeys([*keys, *(key for row in journal.rows.values() for key in row)]))
        rows = [{key: row.get(key) for key in keys} for _, row in sorted(journal.rows.items())]
        result = StudyResult(plan.name, folder, rows, own)
        with Outputs(inputs) as outputs:
            if journal.is_own or not (folder / TABLE).exists():
                outputs.write(folder / TABLE, to_csv(keys, rows))
            outputs.write(folder / REPORT, report(plan, rows, result.rerun_command, journal.is_own))
    return result
