"""Have a sweep's missing points run, and gather the table."""

import logging
import os
import tempfile
from collections import Counter
from collections.abc import Mapping
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

from triphase.common.errors import InputError
from triphase.common.interrupts import stop_requests
from triphase.common.progress import Display, display
from triphase.execution.case import Case, read_case
from triphase.execution.initial_from import resolve
from triphase.execution.runner import Source
from triphase.execution.solving import identity_of
from triphase.results import Result, convergence, sensitivity
from triphase.results.files import SWEEP_STORE, WriteError, to_json, write_csv, write_text
from triphase.results.folder import claim, make_room
from triphase.results.journal import JournalWriter
from triphase.results.sweep import Sweep
from triphase.sweeps import plan
from triphase.sweeps.local import Outcomes, Workers, processors, run_here
from triphase.sweeps.point import Job, Point

PathLike = str | os.PathLike[str]


def sweep(
    case: Source,
    out: PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    cluster: PathLike | None = None,
    summaries_only: bool = False,
    merge: bool = False,
    report: bool = True,
    progress: bool = False,
    overwrite: bool = False,
) -> Sweep:
    """Solve a case for every set of values under its `sweep`, except those that `out` holds.

    A run that is invalid or does not converge raises no error. It gets its `status` and `message`
    in the table, and the others continue. Give at most one of `workers`, `scheduler` and `cluster`.

    Args:
        case: the path of a case file, or a mapping with the same content.
        out: the folder to write to. With None, the results stay in memory.
        overrides: values that replace the case's, by path, as for `run`.
        workers: the number of local processes; by default one for each available processor.
        scheduler: the address of a Dask scheduler to run on instead.
        cluster: a file that describes SLURM or PBS jobs to run on instead.
        summaries_only: whether to keep only each run's row of the table, and no folder for it.
        merge: whether to run nothing, and only gather what shards have stored in `out`.
        report: whether to draw report.html in `out`.
        progress: whether to show progress on standard error.
        overwrite: whether to replace any results in `out`, and so solve every run again.

    Returns:
        The table of all runs. Its `failed` lists those that did not complete.

    Raises:
        InputError: the case or the folder cannot be used, or no run is valid.
        SolveError: the Dask workers cannot go on, as when they run out of memory.
    """
    checked = read_case(case, overrides)
    if merge and (overwrite or out is None):
        raise InputError(
            "To merge, give the folder that the shards wrote, and do not overwrite it."
        )
    with ExitStack() as stack:
        shown = stack.enter_context(display(progress))
        work = _Work(checked, workers, scheduler, cluster, shown)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        folder = folder.expanduser().absolute()
        todo = [] if merge else work.choose(folder, summaries_only, overwrite)
        claim(folder, work.identity, overwrite)
        make_room(folder, work.identity, overwrite)
        write_text(folder / SWEEP_STORE, to_json(work.header()))
        try:
            job = Job(checked.template(), None if out is None else folder, summaries_only)
            work.do(todo, folder, job)
        except BaseException:
            with suppress(WriteError):
                _tabulate(Sweep(folder))
            raise
        stored = Sweep(folder)
        if out is None:
            stored._detach(work.results)
            return stored
    _tabulate(stored)
    if report:
        from triphase.report import write_report

        write_report(folder)
    return stored


def shard(
    case: Case,
    folder: Path,
    part: tuple[int, int],
    workers: int | None,
    summaries_only: bool,
    progress: bool,
) -> Counter[str]:
    """Run part I of N, counted from 1, and count the outcomes. No shared file is written."""
    with display(progress) as shown:
        work, folder = _Work(case, workers, None, None, shown), folder.absolute()
        todo = plan.missing(work.distinct[part[0] - 1 :: part[1]], folder, summaries_only)
        claim(folder, work.identity, overwrite=False)
        plan.warm_up(case, todo, work.workers > 1)
        return work.do(todo, folder, Job(case.template(), folder, summaries_only))


class _Work:
    """A sweep's points, and the place where they run."""

    def __init__(
        self,
        case: Case,
        workers: int | None,
        scheduler: str | None,
        cluster: PathLike | None,
        shown: Display,
    ) -> None:
        if sum(option is not None for option in (workers, scheduler, cluster)) > 1:
            raise InputError("Choose one of workers, scheduler and cluster.")
        if workers is not None and workers < 1:
            raise InputError(f"workers is {workers}; give 1 or more, or leave it out to use all.")
        if not case.sweep:
            raise InputError(
                f"The case '{case.name}' has nothing to sweep. Use `run`, or add for example\n"
                "  sweep:\n    initial.water_content: [10 %, 15 %, 20 %]"
            )
        case = resolve(case, shown)
        self.case, self.shown, self.scheduler, self.site = case, shown, scheduler, None
        if cluster is not None:
            from triphase.sweeps.cluster import read_cluster

            self.site = read_cluster(Path(cluster))
        self.workers = workers or processors()
        self.identity = identity_of("sweep", case)
        self.points = list(plan.points(case, self.identity))
        self.distinct = list({point.key: point for point in self.points}.values())
        self.results: dict[str, Result] = {}

    def header(self) -> dict[str, Any]:
        design = self.case.design
        return self.identity.header() | {
            "paths": list(design.values),
            "units": design.units,
            "grid": design.is_grid,
            "sample": design.sample,
            "outputs": design.outputs,
            "keys": [point.key for point in self.points],
            "points": [list(point.values.values()) for point in self.points],
        }

    def choose(self, folder: Path, summaries_only: bool, overwrite: bool) -> list[Point]:
        distinct = self.distinct
        todo = distinct if overwrite else plan.missing(distinct, folder, summaries_only)
        elsewhere = bool(self.workers > 1 or self.scheduler or self.site)
        error = plan.warm_up(self.case, todo, elsewhere)
        if len(todo) < len(distinct):
            self.shown.say(f"{len(distinct) - len(todo)} of {len(distinct)} runs are done already.")
        elif error:
            message = f"No point of the sweep is valid. In the first, {error.message}"
            raise InputError(message, error.file, error.line)
        return todo

    def do(self, todo: list[Point], folder: Path, job: Job) -> Counter[str]:
        tally: Counter[str] = Counter()
        if not todo:
            return tally
        journal = JournalWriter(folder)
        self.shown.show("sweep", 0.0, f"{len(todo)} runs")
        with stop_requests(patient=False), closing(self._outcomes(job, todo)) as outcomes:
            for outcome in outcomes:
                journal.append(outcome.key, outcome.row, outcome.units)
                if outcome.result is not None:
                    self.results[outcome.key] = outcome.result
                tally[outcome.row["status"]] += 1
                counts = ", ".join(f"{n} {status}" for status, n in tally.most_common())
                self.shown.show("sweep", tally.total() / len(todo), f"{counts} of {len(todo)}")
        return tally

    def _outcomes(self, job: Job, todo: list[Point]) -> Outcomes:
        if self.site:
            from triphase.sweeps.cluster import run_on_cluster

            yield from run_on_cluster(job, todo, self.site, self.shown)
        elif self.scheduler:
            from triphase.sweeps.remote import run_on_scheduler

            yield from run_on_scheduler(job, todo, self.scheduler, self.shown)
        elif min(self.workers, len(todo)) == 1:
            yield from run_here(job, todo)
        else:
            with closing(Workers(min(self.workers, len(todo)))) as workers:
                yield from workers.run(job, todo)


def _tabulate(stored: Sweep) -> None:
    """Write sweep.csv, and sensitivity.csv or convergence.csv if the design calls for it."""
    assert stored.directory is not None
    rows = (row.values() for row in stored.select(stored.columns))
    write_csv(stored.directory / "sweep.csv", stored.columns, rows)
    if convergence.is_study(stored):
        found_errors = convergence.estimates(stored)
        write_csv(stored.directory / "convergence.csv", convergence.Estimate._fields, found_errors)
    table, troubles = [], []
    for output in stored._header["outputs"] if "completed" in stored._statuses else ():
        try:
            sensitivity.require_column(stored, output)
            found = stored.sensitivity(output) if sensitivity.has_indices(stored) else {}
        except InputError as error:
            troubles.append(str(error))
            continue
        troubles += sensitivity.doubts(stored, output, found) if found else []
        table += [[output, path, *row.values()] for path, row in found.items()]
    for trouble in dict.fromkeys(troubles):
        logging.getLogger("triphase").warning(trouble)
    if table:
        header = ["output", "path", *sensitivity.NAMES]
        write_csv(stored.directory / "sensitivity.csv", header, table)
