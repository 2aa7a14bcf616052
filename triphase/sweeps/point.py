"""Run one point of a sweep, and reduce it to a row whatever happens."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from triphase.case import Case
from triphase.errors import InputError
from triphase.plugins import blame
from triphase.progress import Display
from triphase.results import Result
from triphase.results.files import WriteError
from triphase.results.sweep import Row, run_folder
from triphase.runner import solve


@dataclass(frozen=True)
class Point:
    index: int
    values: dict[str, Any]  # by swept path

    def row(self, status: str, message: str = "") -> Row:
        return {"run": self.index, **self.values, "status": status, "message": message}


@dataclass(frozen=True)
class Outcome:
    row: Row
    units: dict[str, str] = field(default_factory=dict)
    result: Result | None = None  # only where there is no folder to read it from


def run_point(case: Case, point: Point, directory: Path | None) -> Outcome:
    folder = None if directory is None else run_folder(directory, point.index)
    try:
        result = solve(case.with_overrides(point.values), folder, Display())
    except WriteError:
        raise  # no fault of this point's, and the next would fare no better
    except InputError as error:
        return Outcome(point.row("invalid", str(error)))
    except Exception as error:
        return Outcome(point.row("error", str(blame(error) or f"{type(error).__name__}: {error}")))

    summary = result.summary
    row = point.row(result.status, summary.get("failure", {}).get("message", ""))
    row["warnings"] = " ".join(summary["warnings"])
    row |= {f"balance.{fluid}": error for fluid, error in summary["balance"].items()}
    units = {}
    for name, stage in summary["stages"].items():
        if not stage["completed"]:  # its last step would pass for the end of the stage
            continue
        row |= {f"{name}.{effort}": stage[effort] for effort in ("steps", "iterations")}
        for pick in ("end", "min", "max"):
            for column, value in stage[pick].items():
                key = f"{name}.{pick}.{column}"
                row[key], units[key] = value, result.units[column]
    return Outcome(row, units, result if folder is None else None)
