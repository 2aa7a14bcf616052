"""Solve one case and store what comes of it."""

import logging
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from triphase.common.errors import InputError, SolveError
from triphase.common.interrupts import stop_requests
from triphase.common.progress import Display, display
from triphase.execution.case import Case, read_case
from triphase.execution.initial_from import resolve
from triphase.execution.restart import starting_point
from triphase.execution.solving import advance, identity_of, prepare, recording
from triphase.results import Result
from triphase.results.files import WriteError
from triphase.results.folder import claim, holds_completed
from triphase.results.writer import Saved, save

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
        overrides: values that replace the case's, by path, such as
            `{"initial.water_content": "18 %"}`.
        report: whether to draw report.html in `out`.
        progress: whether to show progress on standard error.
        overwrite: whether to replace any results in `out`. Otherwise another case's results are
            refused, and those of an earlier version of this case move to the subfolder `earlier`.
        resume: whether to continue from the checkpoint in `out`, if there is one.
        checkpoint: the time between checkpoints, in seconds of wall time.

    Returns:
        The completed run. Read its `summary["warnings"]` before you use it.

    Raises:
        InputError: the case or the folder cannot be used, or the case is a laboratory test with
            several specimens, which needs `sweep`.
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
            resolve(checked, shown),
            Storage(folder, overwrite, resume, checkpoint, at_start=True),
            shown,
        ).open()
    if report and folder is not None:
        from triphase.report import write_report

        write_report(folder)
    if result.status != "completed":
        kept = f" The steps until then are in {folder}." if folder else ""
        kept += f" The report is {folder / 'report.html'}." if folder and report else ""
        raise SolveError(f"{result.summary['failure']['message'].rstrip('.')}.{kept}", result)
    return result


def solve(case: Case, storage: Storage, shown: Display) -> Saved:
    """Run and store a checked case. A failed solution is told by its summary's status."""
    prepared, folder, identity = prepare(case), storage.folder, identity_of("run", case)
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

    with recording(prepared, folder, stored) as record, stop_requests() as stop:
        try:
            if storage.at_start and stored is None:
                checkpoint(now=True)
            outcome = advance(record, shown, stop, checkpoint)
        except WriteError:
            raise
        except BaseException as error:
            if partial:
                save(record, identity, _cut_short(error), folder, storage.overwrite)
            raise
        return save(record, identity, outcome, folder, storage.overwrite)


def _cut_short(error: BaseException) -> dict[str, Any]:
    if isinstance(error, Exception):
        return {"status": "error", "failure": {"message": f"{type(error).__name__}: {error}"}}
    return {"status": "interrupted", "failure": {"message": "the run was interrupted"}}
