"""A sweep's table of outcomes, read from its header and journals."""

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from triphase.common import notebook
from triphase.common.errors import InputError
from triphase.lab import TESTS, stored_test
from triphase.lab.base import Series
from triphase.lab.reading import Reading
from triphase.results import sensitivity
from triphase.results.files import EARLIER, RUN_STORE, SWEEP_STORE, read_json
from triphase.results.journal import SETTLED, Journal, Row
from triphase.results.result import Result, data_frame

PENDING = {"status": "pending", "message": "the `journal` folder has no outcome for this run yet"}
ABOUT = ("status", "message", "warnings", "folder", "balance.water", "balance.air")


class Sweep:
    """The table of a sweep's runs, as `triphase.sweep` and `triphase.load` return it.

    Attributes:
        directory: the folder that holds the sweep, or None if it is in memory only.
        title: the case's title.
        name: the name of the case's file, without its extension.
        case: the case, with its overrides and defaults.
        status: `completed` once every run has been tried, even if some failed, and otherwise
            `interrupted`.
        paths: the swept paths.
        columns: the names of all the columns of sweep.csv.
        units: the unit of each swept path and output column.
        seed: the seed of a random sample, or None.
        files: how each file of boundary values was understood, in words.
    """

    def __init__(self, directory: str | os.PathLike[str]) -> None:
        folder = Path(directory).absolute()
        self.directory: Path | None = folder
        self._header = header = read_json(folder / SWEEP_STORE)
        # An earlier version of a sweep shares the runs of the present one.
        shelved = folder.parent.name == EARLIER and (folder.parents[1] / SWEEP_STORE).exists()
        self._home = folder.parents[1] if shelved else folder
        self._journal = Journal(self._home)
        self._results: Mapping[str, Result] = {}
        self.title: str = header["title"]
        self.name: str = header["name"]
        self.case: dict[str, Any] = header["case"]
        self.seed: int | None = header["seed"]
        self.files: list[str] = header.get("files", [])
        self.paths: list[str] = header["paths"]
        entries = [self._journal.entries.get(key) for key in header["keys"]]
        self._statuses = [entry.status if entry else "pending" for entry in entries]
        tried = all(status in (*SETTLED, "error") for status in self._statuses)
        self.status: str = "completed" if tried else "interrupted"
        layouts = {id(entry.columns): entry.columns for entry in entries if entry}
        outputs = (name for layout in sorted(layouts.values(), key=len)[::-1] for name in layout)
        self.columns = list(dict.fromkeys(["run", *self.paths, *PENDING, *outputs]))
        units = self._journal.units | header["units"]
        self.units: dict[str, str] = {name: units[name] for name in self.columns if name in units}

    def __repr__(self) -> str:
        done = f"{self._statuses.count('completed')} of {len(self._statuses)} runs completed"
        return f"<Sweep {self.title or self.name!r}: {done}, in {self.directory or 'memory'}>"

    def _repr_html_(self) -> str:
        return notebook.as_html(self)

    def select(self, columns: Iterable[str]) -> Iterator[Row]:
        """Iterate over some columns of the table, without holding it all in memory.

        Args:
            columns: names from `columns`.

        Yields:
            A dict for each run, with None for a column in which that run has no value.
        """
        columns = list(columns)
        for row in self.rows if "rows" in vars(self) else self._stream():
            yield {name: row.get(name) for name in columns}

    @cached_property
    def rows(self) -> list[Row]:
        """A dict for each row of sweep.csv, with None where a run gave no value."""
        return list(self.select(self.columns))

    @property
    def failed(self) -> list[Row]:
        """The rows whose `status` is not `completed`."""
        return [row for row in self.select(self.columns) if row["status"] != "completed"]

    @property
    def test(self) -> dict[str, float]:
        """The laboratory results that need all the specimens, such as `cohesion` and `friction`.

        It is empty unless the sweep is one laboratory test on several specimens.
        """
        return {name: entry["value"] for name, entry in series_of(self).table().items()}

    def table(self) -> Any:
        """Return the rows as a pandas DataFrame."""
        return data_frame(self.rows)

    def result(self, index: int) -> Result:
        """Open the full results of one run.

        Args:
            index: an index into `rows`.

        Returns:
            That run, with its history and fields.

        Raises:
            IndexError: there is no such row.
            InputError: the run has no stored results, for example because it was invalid or only
                its summary was kept.
        """
        key = self._header["keys"][index]
        if key in self._results:
            return self._results[key]
        row = self.rows[index] if self.directory is None else next(self._journal.rows([key]))
        row = row or PENDING
        if row.get("folder") and (self._home / row["folder"] / RUN_STORE).exists():
            return Result(self._home / row["folder"])
        cause = row["message"] or "only its summary was kept, or its folder has been removed"
        raise InputError(f"Run {index} ({row['status']}) has no results: {cause}")

    def sensitivity(self, output: str) -> dict[str, dict[str, float]]:
        """Compute Sobol's indices, the fractions of an output's variance due to each input.

        Args:
            output: a numeric column of sweep.csv.

        Returns:
            A dict for each swept path. `first` is the index of that input alone, and `total`
            includes its interactions. `first_margin` and `total_margin` are the half-widths of
            their 95 % confidence intervals.

        Raises:
            InputError: the sweep is not a `sensitivity` sample, a run did not complete, the output
                is not a number that varies, or SALib is not installed.
        """
        return sensitivity.indices(self, output)

    def _stream(self) -> Iterator[Row]:
        rows = zip(self._header["points"], self._journal.rows(self._header["keys"]), strict=True)
        for index, (values, row) in enumerate(rows):
            yield {"run": index, **dict(zip(self.paths, values, strict=True)), **(row or PENDING)}

    def _detach(self, results: Mapping[str, Result]) -> None:
        """Hold everything in memory, so that the folder may go."""
        self.rows, self._results, self.directory = self.rows, results, None


def series_of(sweep: Sweep) -> Reading:
    """The reading of a test's specimens together; empty for any other sweep."""
    block = sweep._header["test"]
    if not block or not {*sweep.paths} <= {f"test.{key}" for key in TESTS[block["type"]].axes}:
        return Reading()
    keys = [path.removeprefix("test.") for path in sweep.paths]
    return stored_test(block).read_series(Series(keys, sweep.rows, sweep.case["materials"]["soil"]))
