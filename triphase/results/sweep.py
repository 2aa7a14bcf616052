"""A sweep's table of outcomes: storing it, and reading it back."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from triphase.errors import InputError
from triphase.results.files import (
    RUNS,
    SWEEP_STORE,
    csv_text,
    require_known_format,
    to_json,
    write_text,
)
from triphase.results.result import Result, data_frame

Row = dict[str, Any]


class Sweep:
    """The outcome of a sweep. `triphase.sweep` and `triphase.load` make one.

    Attributes:
        directory: the folder that holds it, or None if it is in memory only.
        title, name, case: the case's title, its file's name, and its resolved content.
        status: `completed` once every point has been tried, whatever came of each.
        paths: the swept paths.
        rows: a dict for each row of sweep.csv, with None where a run gave no value.
        failed: the rows whose `status` is not `completed`.
        units: the unit of each swept path and output column.
    """

    def __init__(
        self,
        source: str | os.PathLike[str] | dict[str, Any],
        results: Mapping[int, Result] | None = None,
    ) -> None:
        if isinstance(source, dict):
            self.directory, stored = None, source
        else:
            self.directory = Path(source).absolute()
            stored = _read(self.directory / SWEEP_STORE)
        self._results = results or {}
        self.title: str = stored["title"]
        self.name: str = stored["name"]
        self.case: dict[str, Any] = stored["case"]
        self.status: str = stored["status"]
        self.paths: list[str] = stored["paths"]
        self.units: dict[str, str] = stored["units"]
        self.rows: list[Row] = [
            dict(zip(stored["columns"], row, strict=True)) for row in stored["rows"]
        ]
        self.failed = [row for row in self.rows if row["status"] != "completed"]

    def __repr__(self) -> str:
        done = f"{len(self.rows) - len(self.failed)} of {len(self.rows)} runs completed"
        return f"<Sweep {self.title or self.name!r}: {done}, in {self.directory or 'memory'}>"

    def table(self) -> Any:
        """The rows as a pandas DataFrame."""
        return data_frame(self.rows)

    def result(self, index: int) -> Result:
        """The run of `rows[index]`."""
        row = self.rows[index]
        if row["run"] in self._results:
            return self._results[row["run"]]
        if self.directory and (folder := run_folder(self.directory, row["run"])).is_dir():
            return Result(folder)
        cause = row["message"] or "its folder has been removed"
        raise InputError(f"Run {row['run']} ({row['status']}) has no results: {cause}")


def run_folder(directory: Path, index: int) -> Path:
    return directory / RUNS / f"{index:04d}"


def tabulate(rows: Sequence[Row]) -> dict[str, Any]:
    """Rows under shared columns; a run that stopped early lacks some."""
    columns = list({name: None for row in rows for name in row})
    return {"columns": columns, "rows": [list(map(row.get, columns)) for row in rows]}


def write_table(directory: Path, stored: dict[str, Any]) -> None:
    write_text(directory / SWEEP_STORE, to_json(stored))
    lines = (",".join(map(_cell, row)) + "\n" for row in (stored["columns"], *stored["rows"]))
    write_text(directory / "sweep.csv", "".join(lines))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value + 0.0:.12g}"
    if isinstance(value, int):
        return str(value)
    if value is None:
        return ""
    return csv_text(value if isinstance(value, str) else to_json(value))


def _read(path: Path) -> dict[str, Any]:
    try:
        stored: dict[str, Any] = json.loads(path.read_bytes())
        require_known_format(stored, path)
    except (OSError, json.JSONDecodeError, UnicodeError, KeyError, TypeError) as error:
        raise InputError(
            f"Cannot read {path}: it is missing, damaged or not from triphase ({error}). "
            "Copy it again, or run the sweep again."
        ) from error
    return stored
