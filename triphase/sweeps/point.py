"""Run one point of a sweep, and reduce it to a row whatever happens."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from triphase.common import shipping, user_laws
from triphase.common.errors import InputError, Interrupted
from triphase.common.progress import Display
from triphase.common.version import VERSION
from triphase.execution.case import Case
from triphase.execution.initial_from import resolve
from triphase.execution.runner import Storage, solve
from triphase.execution.solving import summary_of
from triphase.results import Result
from triphase.results.files import RUNS, WriteError
from triphase.results.journal import Row
from triphase.results.safety import sweep_columns


class Point(NamedTuple):
    key: str  # a digest of all that the answer depends on
    values: dict[str, Any]  # by swept path


@dataclass(frozen=True)
class Outcome:
    key: str
    row: Row
    units: dict[str, str] = field(default_factory=dict)
    result: Result | None = None  # only where there is no folder to read it from

    @classmethod
    def without_result(cls, point: Point, status: str, message: str) -> "Outcome":
        return cls(point.key, {"status": status, "message": message})


class Work(Protocol):
    """What workers can be given."""

    @property
    def writes_to(self) -> Path | None: ...

    def run(self, point: Point) -> Outcome: ...


@dataclass(frozen=True)
class Job:
    """What all the points share."""

    case: Case
    folder: Path | None
    summaries_only: bool = False

    @property
    def writes_to(self) -> Path | None:
        return None if self.summaries_only else self.folder

    def run(self, point: Point) -> Outcome:
        place = f"{RUNS}/{point.key}" if self.writes_to else None
        result = None
        try:
            case = resolve(self.case.at(point.values))
            if self.summaries_only:
                summary, units = summary_of(case)
            else:
                folder = self.folder / place if self.folder and place else None
                saved = solve(case, Storage(folder, overwrite=True, resume=True), Display())
                summary, units, result = saved.summary, saved.units, None if place else saved.open()
        except WriteError:
            raise  # no fault of this point's, and the next would fare no better
        except InputError as error:
            return Outcome.without_result(point, "invalid", str(error))
        except Exception as error:
            message = str(user_laws.blame(error) or f"{type(error).__name__}: {error}")
            return Outcome.without_result(point, "error", message)
        return Outcome(point.key, *_row(summary, units, place), result)


class Parcel:
    """A job with the user's laws, as it is sent to another process."""

    def __init__(self, job: Work) -> None:
        self.job, self.laws, self.version = job, shipping.pack(), VERSION

    def run(self, point: Point) -> Outcome:
        if self.version != VERSION:
            versions = f"{VERSION}, and this command {self.version}"
            raise InputError(f"A worker has triphase {versions}. Install the same on all.")
        if self.job.writes_to and not self.job.writes_to.is_dir():
            raise WriteError(
                f"A worker cannot see {self.job.writes_to}. Write to a shared file system, "
                "or add --summaries-only."
            )
        os.environ["TRIPHASE_THREADS"] = "1"
        shipping.unpack(self.laws)
        try:
            return self.job.run(point)
        except Interrupted:
            return Outcome.without_result(point, "interrupted", "its process was told to stop")


def _row(
    summary: dict[str, Any], history_units: dict[str, str], place: str | None
) -> tuple[Row, dict[str, str]]:
    row = {"status": summary["status"], "message": summary.get("failure", {}).get("message", "")}
    row |= {"warnings": " ".join(summary["warnings"]), "folder": place}
    row |= {f"balance.{fluid}": error for fluid, error in summary["balance"].items()}
    units = {}
    for name, entry in summary.get("test", {}).items():
        row[f"lab.{name}"], units[f"lab.{name}"] = entry["value"], entry["unit"]
    for name, stage in summary["stages"].items():
        if stage["completed"]:
            row |= {f"{name}.{effort}": stage[effort] for effort in ("steps", "iterations")}
        if "factor_of_safety" in stage and (stage["completed"] or summary["failure"].get("cause")):
            for column, (value, unit) in sweep_columns(stage).items():
                row[f"{name}.{column}"], units[f"{name}.{column}"] = value, unit
        if not stage["completed"]:  # its last step would pass for the end of the stage
            continue
        for pick in ("end", "min", "max"):
            for column, value in stage[pick].items():
                key = f"{name}.{pick}.{column}"
                row[key], units[key] = value, history_units[column]
    return row, units
