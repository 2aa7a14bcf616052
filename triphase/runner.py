"""Solve one case and store what comes of it."""

import logging
import math
import os
import time
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fem.errors import ProblemError, SolutionError
from triphase.case import Case, build_problem, read_case
from triphase.errors import InputError, SolveError
from triphase.progress import Display, display
from triphase.results import Result
from triphase.results.folder import Identity, claim, holds_completed
from triphase.results.recorder import NotFinite, Recorder
from triphase.results.writer import save

if TYPE_CHECKING:
    from fem.problem import Problem
    from fem.simulation import Simulation

Source = str | os.PathLike[str] | Mapping[str, Any] | Case
log = logging.getLogger("triphase")


def run(
    case: Source,
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    report: bool = True,
    progress: bool = False,
    overwrite: bool = False,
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

    Raises:
        InputError: the case or the folder cannot be used.
        SolveError: the solution stopped early; its `result` holds the steps until then.
    """
    checked = read_case(case, overrides)
    if checked.sweep:
        log.warning("`run` solves this case once, without its `sweep`; use `sweep` for them all.")
    folder = None if out is None else Path(out).expanduser()
    with display(progress) as shown:
        result = solve(checked, folder, shown, overwrite)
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
        return problem, Simulation(problem)
    except ProblemError as error:
        raise case.located(error) from error


def solve(case: Case, folder: Path | None, shown: Display, overwrite: bool = False) -> Result:
    """Run and store a checked case. A failed solution is told by the result's status."""
    problem, simulation = prepare(case)
    identity = Identity.of("run", case, problem.mesh)
    if folder is not None:
        claim(folder, identity, overwrite)
    try:
        record = Recorder(simulation, problem, folder)
    except NotFinite as error:
        raise InputError(f"In the initial state, {error.reason}. Check `initial`.") from error

    with closing(record.spool):
        try:
            outcome = _advance(simulation, record, shown)
        except BaseException as error:
            if folder is not None and not holds_completed(folder, identity):
                save(record, identity, _cut_short(error), folder)
            if isinstance(error, ProblemError):
                raise case.located(error) from error
            raise
        return save(record, identity, outcome, folder, overwrite)


def _advance(simulation: "Simulation", record: Recorder, shown: Display) -> dict[str, Any]:
    """Step to the end, or as far as the solution goes."""
    started = time.perf_counter()
    outcome: dict[str, Any] = {"status": "completed"}
    try:
        try:
            for count, step in enumerate(simulation.steps(), start=1):
                record.add(step)
                fraction = 1.0 if step.ends_stage else step.fraction
                shown.show(step.stage, fraction, f"step {count}, t = {step.time:.4g} s")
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
