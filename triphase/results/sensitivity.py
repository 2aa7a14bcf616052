"""Sobol's sensitivity indices of a sweep, through SALib."""

from collections.abc import Iterable, Iterator
from typing import Any, Protocol

import numpy as np

from triphase.case.document import suggest
from triphase.case.samples import unit_cube
from triphase.common.errors import InputError
from triphase.common.extras import require

NAMES = {"first": "S1", "first_margin": "S1_conf", "total": "ST", "total_margin": "ST_conf"}
Indices = dict[str, dict[str, float]]


class Table(Protocol):
    """What the indices need of a `Sweep`."""

    paths: list[str]
    columns: list[str]
    seed: int | None
    _header: dict[str, Any]

    def select(self, columns: Iterable[str]) -> Iterator[dict[str, Any]]: ...


def has_indices(sweep: Table) -> bool:
    return (sweep._header["sample"] or {}).get("method") == "sensitivity"


def require_column(sweep: Table, name: str) -> None:
    """Raise `InputError` unless the sweep has this output."""
    if name not in sweep.columns:
        near = suggest(name, sweep.columns).partition("Choose from")[0]
        raise InputError(f"The sweep has no column '{name}'. {near}See the header of sweep.csv.")


def indices(sweep: Table, output: str) -> Indices:
    """Those of each swept path."""
    if not has_indices(sweep):
        raise InputError("Sensitivity indices need `sample: {method: sensitivity, ...}`.")
    require_column(sweep, output)
    sobol = require("SALib.analyze.sobol", "sensitivity")
    rows = list(sweep.select(["status", output]))
    if lost := sum(row["status"] != "completed" for row in rows):
        raise InputError(
            f"Sensitivity indices need every run, and {lost} did not complete. "
            "Repeat the command, or narrow the ranges to those that can be solved."
        )
    values = np.array([row[output] for row in rows], dtype=float)
    if not np.ptp(values) > 1e-9 * np.abs(values).max():
        raise InputError(f"'{output}' is the same in every run, so it has no indices.")
    answer = sobol.analyze(
        unit_cube(sweep.paths), values, calc_second_order=False, seed=(sweep.seed or 0) + 1
    )
    return {
        path: {name: float(answer[key][k]) for name, key in NAMES.items()}
        for k, path in enumerate(sweep.paths)
    }
