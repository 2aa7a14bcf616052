"""What each named boundary carries and lets through."""

import numpy as np

from triphase.report.page import Section
from triphase.report.quantities import Quantity, plain_unit
from triphase.report.run import Run

_TITLES = {
    "fx": "Force on the body along x",
    "fy": "Force on the body along y",
    "fz": "Force on the body along z",
    "water_volume": "Water let in",
    "air_volume": "Air let in",
}


def of_run(run: Run) -> Section | None:
    if not run.stages:
        return None
    charts = []
    for quantity, title in _TITLES.items():
        sizes = {
            column: float(np.max(abs(values)))
            for column, values in run.history.items()
            if column.endswith(f".{quantity}")
        }
        columns = [name for name in sizes if sizes[name] > max(1e-6 * max(sizes.values()), 1e-14)]
        if columns:
            unit = plain_unit(run.result.units.get(columns[0]))
            chart = run.time_chart(title, Quantity(title, unit).label)
            for column in columns:
                run.trace(chart, run.history[column], column.rpartition(".")[0])
            charts.append(chart)
    return Section("Boundaries", pictures=charts) if charts else None
