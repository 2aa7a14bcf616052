"""The case that was solved and, for a sweep, every run."""

from collections.abc import Sequence
from typing import Any

from triphase.case.yaml_text import to_yaml
from triphase.report.grid import Grid
from triphase.report.page import Section, Table
from triphase.report.quantities import QUANTITIES, number
from triphase.report.run import Run

LONGEST_LIST = 400  # points that a listing shows
_UNITS = "The case as it was solved, in m, kPa, s and t/m³."
_AT_END = ("dry_density", "void_ratio", "saturation", "p_eff", "q", "pw", "pa")


def of_run(run: Run) -> Section:
    files = _files(run.result.summary.get("files", ()))
    return Section("Case", _UNITS, tables=files, listing=_listing(run.result.case))


def of_sweep(grid: Grid) -> Section:
    last = grid.roles.stages[-1]
    shown = [q for q in _AT_END if any(row.get(f"{last}.end.mean.{q}") for row in grid.rows)]
    rows = []
    for curve in grid.curves:
        columns = [curve.end(last, quantity) for quantity in shown]
        for at, row in enumerate(curve.rows):
            swept = [grid.cell(row, path) for path in grid.paths]
            rows.append([row["status"], *swept, *(number(column[at]) for column in columns)])
    header = ["Status", *(grid.quantity(path).label for path in grid.paths)]
    header += [QUANTITIES[quantity].label for quantity in shown]
    return Section(
        "Runs and case",
        "The case is given in m, kPa, s and t/m³. Every stage and column is in sweep.csv.",
        tables=[
            Table("Every run, with the means at its end", header, rows, folded=True),
            *_files(grid.sweep.files),
        ],
        listing=_listing(grid.sweep.case),
    )


def of_scatter(grid: Grid) -> Section:
    seed = "" if grid.sweep.seed is None else f" The sample's seed is {grid.sweep.seed}."
    text = f"The case is given in m, kPa, s and t/m³. Every run is in sweep.csv.{seed}"
    return Section("Case", text, tables=_files(grid.sweep.files), listing=_listing(grid.sweep.case))


def _files(accounts: Sequence[str]) -> list[Table]:
    rows = [[account] for account in accounts]
    return [Table("Data files", ["How each was read"], rows, text_columns=1)] * bool(rows)


def _listing(case: dict[str, Any]) -> str:
    """The case, with only the beginning of a long record. The results hold all of it."""

    def shortened(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: shortened(item) for key, item in value.items()}
        if not isinstance(value, list):
            return value
        if len(value) > LONGEST_LIST and isinstance(value[0], list):
            return [*value[:10], f"and {len(value) - 10} more"]
        return list(map(shortened, value))

    return to_yaml(shortened(case))
