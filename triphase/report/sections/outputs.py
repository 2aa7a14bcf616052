"""Chosen outputs of a sweep against each swept value, and their sensitivity indices."""

import numpy as np

from triphase.common.errors import InputError
from triphase.plots.chart import Chart
from triphase.report.grid import Grid, cell
from triphase.report.page import Section, Table
from triphase.report.quantities import Quantity, number, plain_unit
from triphase.results import sensitivity

MOST_POINTS = 2000  # on one chart
WIDE = 30  # the ratio of values from which an axis is logarithmic. A sample never spans its range


def of_sweep(grid: Grid) -> Section | None:
    every, charts = -(-len(grid.rows) // MOST_POINTS), []
    rows = grid.rows[::every]
    for output in grid.outputs:
        if any(isinstance(row.get(output), str) for row in rows):
            continue  # words, such as `status`, cannot be drawn
        label = Quantity(output, plain_unit(grid.sweep.units.get(output))).label
        for path in grid.paths:
            chart = Chart(
                f"{output} against {path.split('.')[-1]}", grid.quantity(path).label, label
            )
            if grid.numeric(path):
                x = grid.quantity(path).scale * np.array([row[path] for row in rows])
                chart.log_x = bool(x.min() > 0 and x.max() >= WIDE * x.min())
            else:
                chart.x_ticks = [str(value) for value in grid.levels(path)]
                x = np.array([chart.x_ticks.index(str(row[path])) for row in rows])
            y = [cell(row, output) for row in rows]
            chart.add(x, y, kind="points" if len(rows) < 100 else "specks")
            charts.append(chart)
    text = "A point is a run." if every == 1 else f"One run in {every} is drawn."
    text += " To draw any other column of sweep.csv: triphase report DIR --output COLUMN."
    tables = [_spread(grid)] if grid.scattered else []
    return Section("Outputs", text, pictures=charts, tables=tables) if charts else None


def _spread(grid: Grid) -> Table:
    """Of each output, over the runs of a sample that have it."""
    rows = []
    for output in grid.outputs:
        values = [row[output] for row in grid.rows if isinstance(row.get(output), int | float)]
        if len(values) > 1:
            found = np.mean(values), np.std(values, ddof=1), *np.percentile(values, [5, 50, 95])
            unit = plain_unit(grid.sweep.units.get(output))
            rows.append([output, unit, str(len(values)), *(number(float(v)) for v in found)])
    header = ["Output", "Unit", "Runs", "Mean", "Standard deviation", "5 %", "Median", "95 %"]
    return Table("Spread over the sample", header, rows, text_columns=2)


def indices(grid: Grid) -> Section | None:
    if not sensitivity.has_indices(grid.sweep):
        return None
    tables, warnings = [], []
    for output in grid.outputs:
        try:
            found = grid.sweep.sensitivity(output)
        except InputError as error:
            warnings.append(str(error))
            continue
        warnings += sensitivity.doubts(grid.sweep, output, found)
        rows = [
            [path, *(f"{row[k]:.3f} ± {row[f'{k}_margin']:.3f}" for k in ("first", "total"))]
            for path, row in sorted(found.items(), key=lambda item: -item[1]["total"])
        ]
        tables.append(Table(output, ["Path", "First order", "Total"], rows))
    text = (
        "Sobol's indices, with 95 % intervals: the share of an output's variance that a value "
        "causes alone, and together with its interactions. They hold for the sampled ranges only."
    )
    return Section("Sensitivity", text, warnings=list(dict.fromkeys(warnings)), tables=tables)
