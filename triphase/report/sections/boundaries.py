"""What each named boundary carries and lets through."""

import numpy as np

from triphase.report.page import Section
from triphase.report.quantities import Quantity, plain_unit
from triphase.report.run import Run

_CHARTS = {
    "Force": ("fx", "fy", "fz"),
    "Water volume": ("water_volume",),
    "Air volume": ("air_volume",),
}


def of_run(run: Run) -> Section | None:
    if not run.stages:
        return None
    charts = []
    for title, quantities in _CHARTS.items():
        sizes = {
            column: float(np.max(abs(values)))
            for column, values in run.history.items()
            if column.rpartition(".")[2] in quantities
        }
        columns = [name for name in sizes if sizes[name] > max(1e-6 * max(sizes.values()), 1e-14)]
        if columns:
            unit = plain_unit(run.result.units.get(columns[0]))
            chart = run.time_chart(title, Quantity(title, unit).label)
            for column in columns:
                name = column if len(quantities) > 1 else column.rpartition(".")[0]
                run.trace(chart, run.history[column], name)
            charts.append(chart)
    return Section("Boundaries", pictures=charts) if charts else None
