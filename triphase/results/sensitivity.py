"""Sobol's sensitivity indices of a sweep, through SALib."""

import warnings
from collections.abc import Iterable, Iterator
from typing import Any, Protocol

import numpy as np

from triphase.case.document import suggest
from triphase.case.samples import ENOUGH_FOR_INDICES, FEWEST_FOR_INDICES, TOO_FEW, unit_cube
from triphase.common.errors import InputError
from triphase.common.extras import require

NAMES = {"first": "S1", "first_margin": "S1_conf", "total": "ST", "total_margin": "ST_conf"}
WIDEST_MARGIN = 0.5  # an index lies from 0 to 1, so a wider interval says nothing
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
    if (count := sweep._header["sample"]["count"]) < FEWEST_FOR_INDICES:
        raise InputError(f"A `count` of {count} {TOO_FEW}")
    sobol = require("SALib.analyze.sobol", "sensitivity")
    values, seed = _values(sweep, output), (sweep.seed or 0) + 1
    with warnings.catch_warnings(action="ignore"):  # of a resample in which nothing varies
        answer = sobol.analyze(unit_cube(sweep.paths), values, calc_second_order=False, seed=seed)
    if not all(np.isfinite(answer[key]).all() for key in NAMES.values()):
        raise InputError(f"'{output}' varies in too few runs to have indices. Raise `count`.")
    return {
        path: {name: float(answer[key][k]) for name, key in NAMES.items()}
        for k, path in enumerate(sweep.paths)
    }


def doubts(sweep: Table, output: str, found: Indices) -> list[str]:
    """A warning, if the sample is too small for these indices to be trusted."""
    count = sweep._header["sample"]["count"]
    widest = max(row[f"{name}_margin"] for row in found.values() for name in ("first", "total"))
    if count >= ENOUGH_FOR_INDICES and widest <= WIDEST_MARGIN:
        return []
    return [
        f"A `count` of {count} is too few samples to trust the indices of '{output}'. "
        f"Raise it to {max(ENOUGH_FOR_INDICES, 4 * count)} or more."
    ]


def _values(sweep: Table, output: str) -> np.ndarray:
    """An output in every run, if it is a number that varies."""
    rows = list(sweep.select(["status", output]))
    if lost := sum(row["status"] != "completed" for row in rows):
        raise InputError(
            f"Sensitivity indices need every run, and {lost} did not complete. "
            "Repeat the command, or narrow the ranges to those that can be solved."
        )
    given = [row[output] for row in rows if row[output] is not None]
    if output == "run" or not all(isinstance(value, int | float) for value in given):
        raise InputError(
            f"'{output}' is not a computed number, so it has no indices. "
            "Name a numeric column of sweep.csv under `outputs`."
        )
    if empty := len(rows) - len(given):
        raise InputError(f"'{output}' has no value in {empty} runs, so it has no indices.")
    values = np.array(given, dtype=float)
    if not np.ptp(values) > 1e-9 * np.abs(values).max():
        raise InputError(f"'{output}' is the same in every run, so it has no indices.")
    return values
