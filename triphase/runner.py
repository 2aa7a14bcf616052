"""Solve one case and store what comes of it."""

import logging
import math
import os
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

from fem.errors import ProblemError, SolutionError
from triphase.case import Case, build_problem, read_case
from triphase.errors import InputError, Interrupted, SolveError
from triphase.progress import Display, display
from triphase.restart import starting_point
from triphase.results import Result
from triphase.results.files import WriteError
from triphase.results.folder import Identity, claim, holds_completed
from triphase.results.recorder import NotFinite, Recorder
from triphase.results.writer import save, summarise
from triphase.signals import stop_requests

if TYPE_CHECKING:
    from fem.problem import Problem
    from fem.simulation import Simulation

Source = str | os.PathLike[str] | Mapping[str, Any] | Case
CHECKPOINT = 120.0
_RUNNING = {"status": "running", "failure": {"message": "the run is under way, or was killed"}}

log = logging.getLogger("triphase")


@dataclass(frozen=True)
class Storage:
    """Where a run is stored, and when."""

    folder: Path | None
    overwrite: bool = False
    resume: bool = False
    interval: float = CHECKPOINT
    at_start: bool = False


def run(
    case: Source,
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    report: bool = True,
    progress: bool = False,
    overwrite: bool = False,
    resume: bool = False,
    checkpoint: float = CHECKPOINT,
) -> Result:
    """Solve a case.

    Args:
        case: the path of a case file, or a mapping with the same content.
        out: the folder to write to. With None, the result stays in memory.
        overrides: values by path, such as {"initial.water_content": "18 %"}.
        report: draw report.html in `out`.
        progress: show progress on standard error.
        overwrite: replace whatever results `out` holds. Otherwise another case's are refused,
            and those of an earlier version of this case move to `out`/earlier.
        resume: go on from the checkpoint in `out`, if there is one.
        checkpoint: the seconds between checkpoints.

    Raises:
        InputError: the case or the folder cannot be used.
        SolveError: the solution stopped early; its `result` holds the steps until then.
    """
    checked = read_case(case, overrides)
    if checked.is_series:
        raise InputError(
            "This test has several specimens. Use `triphase.sweep`, or give one value."
        )
    if checked.sweep:
        log.warning("`run` solves this case once, without its `sweep`; use `sweep` for them all.")
    folder = None if out is None else Path(out).expanduser()
    if resume and (folder is None or overwrite):
        raise InputError("To resume, give the run's folder, and do not overwrite it.")
    with display(progress) as shown:
        result = solve(
            checked, Storage(folder, overwrite, resume, checkpoint, at_start=True), shown
        )
    if report and folder is not None:
        from triphase.report import write_report

        write_report(folder)
    if result.status != "completed":
        kept = f" The steps until then are in {folder}." if folder else ""
        raise SolveError(f"{result.summary['failure']['message'].rstrip('.')}.{kept}", result)
    return result


def prepare(case: Case) -> tuple["Problem", "Simulation"]:
    """A simulation at its initial state, or an InputError that points into the case."""
    from fem.simulation import Simulation

    try:
        problem = build_problem(case)
        if problem.settings.driver == "point":
            from fem.point import PointSimulation

            return problem, cast("Simulation", PointSimulation(problem))
        return problem, Simulation(problem)
    except ProblemError as error:
        raise case.located(error) from error


def solve(case: Case, storage: Storage, shown: Display) -> Result:
    """Run and store a checked case. A failed solution is told by the result's status."""
    prepared, folder, identity = prepare(case), storage.folder, Identity.of("run", case)
    stored = starting_point(case, identity, folder if storage.resume else None)
    if folder is not None:
        claim(folder, identity, storage.overwrite)
    # An unfinished run never replaces the same run, finished.
    partial = folder is not None and not holds_completed(folder, identity)
    due = time.monotonic() + storage.interval

    def checkpoint(now: bool = False) -> None:
        nonlocal due
        if partial and (now or time.monotonic() >= due):
            record.checkpoint()
            save(record, identity, _RUNNING, folder, storage.overwrite)
            due = time.monotonic() + storage.interval

    with _recording(prepared, folder, stored) as record, stop_requests() as stop:
        try:
            if storage.at_start and stored is None:
                checkpoint(now=True)
            outcome = _advance(record, shown, stop, checkpoint)
        except WriteError:
            raise
        except BaseException as error:
            if partial:
                save(record, identity, _cut_short(error), folder, storage.overwrite)
            raise
        return save(record, identity, outcome, folder, storage.overwrite)


def summary_of(case: Case) -> tuple[dict[str, Any], dict[str, str]]:
    """Run a checked case for its summary and its history's units alone."""
    identity = Identity.of("run", case)
    stored = starting_point(case, identity, None)
    with _recording(prepare(case), None, stored, fields=False) as record:
        outcome = _advance(record, Display(), lambda: None, lambda: None)
        return summarise(record, identity, outcome), record.columns


def history_of(case: Case) -> tuple[dict[str, Any], str]:
    """Run a checked case for its history alone. The text says why it failed, if it did."""
    with _recording(prepare(case), None, None, fields=False) as record:
        outcome = _advance(record, Display(), lambda: None, lambda: None)
        return record.named_history(), outcome.get("failure", {}).get("message", "")


@contextmanager
def _recording(
    prepared: tuple["Problem", "Simulation"],
    folder: Path | None,
    stored: Result | None,
    fields: bool = True,
) -> Iterator[Recorder]:
    try:
        record = Recorder(prepared[1], prepared[0], folder, fields)
    except NotFinite as error:
        raise InputError(f"In the initial state, {error.reason}. Check `initial`.") from error
    with closing(record.spool):
        if stored is not None:
            record.resume(stored)
            record.checkpoint()
        yield record


def _advance(
    record: Recorder,
    shown: Display,
    stop: Callable[[], Interrupted | None],
    checkpoint: Callable[[], None],
) -> dict[str, Any]:
    """Step to the end, or as far as the solution goes."""
    started = time.perf_counter()
    outcome: dict[str, Any] = {"status": "completed"}
    try:
        try:
            for step in record.simulation.steps():
                record.add(step)
                fraction = 1.0 if step.ends_stage else step.fraction
                shown.show(step.stage, fraction, f"step {record.steps}, t = {step.time:.4g} s")
                if request := stop():
                    record.finish()
                    raise request
                checkpoint()
        except NotFinite:
            raise
        except SolutionError as error:
            outcome = _failed(error)
        record.finish()
    except NotFinite as error:  # the latest state is not worth keeping
        outcome = _failed(error)
    return outcome | {"wall_time": round(time.perf_counter() - started, 3)}


def _failed(error: SolutionError) -> dict[str, Any]:
    place = [float(x) if math.isfinite(x) else None for x in error.place]
    failure = {
        "message": str(error),
        "stage": error.stage,
        "time": float(error.time),
        "place": place,
        "equation": error.equation,
        "reason": error.reason,
    }
    return {"status": "failed", "failure": failure}


def _cut_short(error: BaseException) -> dict[str, Any]:
    if isinstance(error, Exception):
        return {"status": "error", "failure": {"message": f"{type(error).__name__}: {error}"}}
    return {"status": "interrupted", "failure": {"message": "the run was interrupted"}}
